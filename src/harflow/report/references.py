"""The works that a report may cite, under the names by which its text cites them."""

from typing import NamedTuple

from harflow.report.text import Text, italic


class Work(NamedTuple):
    authors: str
    year: int
    title: str
    outlet: str
    pages: str = ""

    @property
    def cited(self) -> str:
        """`Newey and West 1987`."""
        names = [author.split(",")[0] for author in self.authors.split("; ")]
        if len(names) > 3:
            return f"{names[0]} et al. {self.year}"
        return f"{' and '.join(filter(None, [', '.join(names[:-1]), names[-1]]))} {self.year}"

    @property
    def entry(self) -> Text:
        *others, last = self.authors.split("; ")
        authors = " and ".join(filter(None, [", ".join(others), last]))
        end = f" {self.pages}." if self.pages else "."
        return f"{authors} ({self.year}). {self.title}. " + italic(self.outlet) + end


_ECONOMETRICS = "Journal of Econometrics"
_JBES = "Journal of Business & Economic Statistics"
_THEORY = "Econometric Theory"

WORKS = {
    "andrews": Work(
        "Andrews, D. W. K.",
        1991,
        "Heteroskedasticity and autocorrelation consistent covariance matrix estimation",
        "Econometrica",
        "59, 817–858",
    ),
    "andrews-monahan": Work(
        "Andrews, D. W. K.; Monahan, J. C.",
        1992,
        "An improved heteroskedasticity and autocorrelation consistent covariance matrix estimator",
        "Econometrica",
        "60, 953–966",
    ),
    "bester": Work(
        "Bester, C. A.; Conley, T. G.; Hansen, C. B.",
        2011,
        "Inference with dependent data using cluster covariance estimators",
        _ECONOMETRICS,
        "165, 137–151",
    ),
    "cameron": Work(
        "Cameron, A. C.; Gelbach, J. B.; Miller, D. L.",
        2011,
        "Robust inference with multiway clustering",
        _JBES,
        "29, 238–249",
    ),
    "conley": Work(
        "Conley, T. G.",
        1999,
        "GMM estimation with cross sectional dependence",
        _ECONOMETRICS,
        "92, 1–45",
    ),
    "den-haan": Work(
        "den Haan, W. J.; Levin, A. T.",
        1997,
        "A practitioner's guide to robust covariance matrix estimation",
        "Handbook of Statistics",
        "15, 299–342",
    ),
    "driscoll-kraay": Work(
        "Driscoll, J. C.; Kraay, A. C.",
        1998,
        "Consistent covariance matrix estimation with spatially dependent panel data",
        "Review of Economics and Statistics",
        "80, 549–560",
    ),
    "fama-macbeth": Work(
        "Fama, E. F.; MacBeth, J. D.",
        1973,
        "Risk, return, and equilibrium: Empirical tests",
        "Journal of Political Economy",
        "81, 607–636",
    ),
    "goncalves": Work(
        "Gonçalves, S.; Vogelsang, T. J.",
        2011,
        "Block bootstrap HAC robust tests: The sophistication of the naive bootstrap",
        _THEORY,
        "27, 745–791",
    ),
    "hansen": Work(
        "Hansen, L. P.",
        1982,
        "Large sample properties of generalized method of moments estimators",
        "Econometrica",
        "50, 1029–1054",
    ),
    "hwang-sun": Work(
        "Hwang, J.; Sun, Y.",
        2017,
        "Asymptotic F and t tests in an efficient GMM setting",
        _ECONOMETRICS,
        "198, 277–295",
    ),
    "ibragimov": Work(
        "Ibragimov, R.; Müller, U. K.",
        2010,
        "t-statistic based correlation and heterogeneity robust inference",
        _JBES,
        "28, 453–468",
    ),
    "kiefer": Work(
        "Kiefer, N. M.; Vogelsang, T. J.",
        2005,
        "A new asymptotic theory for heteroskedasticity-autocorrelation robust tests",
        _THEORY,
        "21, 1130–1164",
    ),
    "llsw": Work(
        "Lazarus, E.; Lewis, D. J.; Stock, J. H.; Watson, M. W.",
        2018,
        "HAR inference: Recommendations for practice",
        _JBES,
        "36, 541–559",
    ),
    "liang-zeger": Work(
        "Liang, K.-Y.; Zeger, S. L.",
        1986,
        "Longitudinal data analysis using generalized linear models",
        "Biometrika",
        "73, 13–22",
    ),
    "muller": Work(
        "Müller, U. K.",
        2007,
        "A theory of robust long-run variance estimation",
        _ECONOMETRICS,
        "141, 1331–1352",
    ),
    "muller-watson": Work(
        "Müller, U. K.; Watson, M. W.",
        2022,
        "Spatial correlation robust inference",
        "Econometrica",
        "90, 2901–2935",
    ),
    "newey-west": Work(
        "Newey, W. K.; West, K. D.",
        1987,
        "A simple, positive semi-definite, heteroskedasticity and autocorrelation consistent"
        " covariance matrix",
        "Econometrica",
        "55, 703–708",
    ),
    "nw94": Work(
        "Newey, W. K.; West, K. D.",
        1994,
        "Automatic lag selection in covariance matrix estimation",
        "Review of Economic Studies",
        "61, 631–653",
    ),
    "steep": Work(
        "Phillips, P. C. B.; Sun, Y.; Jin, S.",
        2006,
        "Spectral density estimation and robust hypothesis testing using steep origin kernels"
        " without truncation",
        "International Economic Review",
        "47, 837–894",
    ),
    "rho-vogelsang": Work(
        "Rho, S.; Vogelsang, T. J.",
        2020,
        "Inference in time series models using smoothed clustered standard errors",
        "Working paper",
    ),
    "rothenberg": Work(
        "Rothenberg, T. J.",
        1988,
        "Approximate power functions for some robust tests of regression coefficients",
        "Econometrica",
        "56, 997–1019",
    ),
    "steigerwald-erb": Work(
        "Steigerwald, D. G.; Erb, J.",
        2007,
        "Accurately sized test statistics with misspecified conditional homoskedasticity",
        "Working paper, University of California, Santa Barbara",
    ),
    "sun": Work(
        "Sun, Y.",
        2013,
        "A heteroskedasticity and autocorrelation robust F test using an orthonormal series"
        " variance estimator",
        "Econometrics Journal",
        "16, 1–26",
    ),
    "spj": Work(
        "Sun, Y.; Phillips, P. C. B.; Jin, S.",
        2008,
        "Optimal bandwidth selection in heteroskedasticity-autocorrelation robust testing",
        "Econometrica",
        "76, 175–194",
    ),
    "white": Work(
        "White, H.",
        1980,
        "A heteroskedasticity-consistent covariance matrix estimator and a direct test for"
        " heteroskedasticity",
        "Econometrica",
        "48, 817–838",
    ),
}
