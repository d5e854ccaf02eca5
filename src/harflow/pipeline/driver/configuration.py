"""Our keys of Snakemake's `config`, with the values that `harflow check` would read."""

import json
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from snakemake.common.configfile import load_configfile

from harflow.errors import InputError
from harflow.study.config import CONFIG, our_keys, read_config


def parsed_by_snakemake(path: Path) -> dict[str, Any] | None:
    """None if its parser fails where ours may not, as on a file of comments or in UTF-16."""
    try:
        return dict(load_configfile(str(path)))
    except Exception:
        return None


def settled(workflow: Any, config: Mapping[str, Any]) -> dict[str, Any]:
    """A value that came from a file is read again by our parser, to which 010 is not 8.

    One that is absent is taken from config/config.yaml, which a module does not load.
    """
    given, options = our_keys(config), workflow.config_settings
    found = {} if options.replace_workflow_config and options.overwrite_config else read_config()
    found = our_keys(found) | given
    for path in dict.fromkeys(map(Path, (CONFIG, *workflow.configfiles, *options.configfiles))):
        theirs = parsed_by_snakemake(path) or {}
        typed = [k for k, value in given.items() if k in theirs and theirs[k] == value]
        typed = [key for key in typed if key not in options.config]
        ours = read_config(path) if typed else {}
        found |= {key: ours[key] for key in typed if key in ours and "__use_yte__" not in ours}
    return dict(json.loads(json.dumps(found, default=str)))  # as each job will get them


def fill(config: dict[str, Any]) -> None:
    """Give a user's rules the keys of a config/config.yaml that only our parser can read."""
    with suppress(InputError):  # `settled` will say why
        config.update(read_config() | config)
