from harflow.study.collect import inference


def test_methods_share_a_row_only_if_their_standard_errors_are_equal():
    def variance(critical, std_error):
        names = dict.fromkeys(("sample", "model", "outcome", "method"), "a")
        settings = {"method": "cluster", "estimator": "ols", "groups": 12, "critical": critical}
        record = names | {"settings": settings, "table": {"std_error": [std_error]}, "warnings": []}
        return inference(record).variance

    assert variance("t", 0.5) == variance("fixed-g", 0.5) != variance("t", 0.6)
