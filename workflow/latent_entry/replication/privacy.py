"""Keep secrets and this machine's folders out of a package."""

import copy
import os
import re
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any
from urllib.parse import parse_qsl, urlsplit, urlunsplit

from latent_entry.errors import InputError

RAW = "data/raw"
REMOVED = "REMOVED"
# Any other parameter could be a credential, whatever it is called.
_AGENCIES_PARAMETERS = ("get", "for", "in", "gnoyr_VQ", "QO_fu146_anzr")
_TOKEN = re.compile(r"(?<=/)(?=[^/]*\d)[A-Za-z0-9_=-]{20,}(?=/|$)")
_PINNED_COMMIT = re.compile(r"raw\.githubusercontent\.com/[^/]+/[^/]+/[0-9a-f]{40}/")  # It only looks like a token.
_SHORTEST_SECRET = 8  # Shorter text occurs by chance.


def public_address(address: str) -> str:
    """Without a login, a token in the path, a fragment, or any parameter that the agencies do not define."""
    parts = urlsplit(address)
    query = [
        pair
        for pair in parts.query.split("&")
        if pair.partition("=")[0] in _AGENCIES_PARAMETERS or re.fullmatch(r"\w+=\{\w+\}", pair)
    ]
    host = parts.netloc.rpartition("@")[2]
    path = parts.path if _PINNED_COMMIT.match(host + parts.path) else _TOKEN.sub(REMOVED, parts.path)
    return urlunsplit((parts.scheme, host, path, "&".join(query), ""))


def addresses(config: Mapping[str, Any]) -> dict[str, str]:
    """By their keys under `downloads`."""
    return {key: value for key, value in config["downloads"].items() if re.match("https?://", str(value))}


def places(config: Mapping[str, Any], paths: Mapping[str, Path]) -> dict[str, str]:
    """Where each source file belongs in a package, by its key. Readers go by names, so those stay.

    The key of a file that a setting names is that setting's, with _0, _1 and so on for those of a list.
    """
    named = {key: value for key, value in config["inputs"].items() if key != "raw"} | {"checksums": True}
    raw = Path(config["inputs"]["raw"]).expanduser()
    inside = {}
    for key, path in paths.items():
        if named.get(key.partition("_")[0]):
            inside[key] = f"inputs/{key}/{path.name}"
        elif path.is_relative_to(raw):
            inside[key] = f"{RAW}/{path.relative_to(raw).as_posix()}"
    return inside


def public_config(config: Mapping[str, Any], paths: Mapping[str, Path]) -> dict[str, Any]:
    """The resolved settings, with paths inside the package and addresses without credentials."""
    public = copy.deepcopy(dict(config))
    inside = places(config, paths)
    for setting, given in config["inputs"].items():
        listed = [place for key, place in inside.items() if key.startswith(f"{setting}_")]
        if setting == "raw":
            public["inputs"][setting] = RAW
        elif given:
            public["inputs"][setting] = inside.get(setting) or listed or ([] if isinstance(given, list) else None)
    downloads = public["downloads"]
    downloads |= {key: public_address(address) for key, address in addresses(config).items()}
    downloads["checksums"] = inside.get("checksums") if config["package"]["include_user_data"] else None
    return public


def private_text(config: Mapping[str, Any], folders: Iterable[Path], variables: Iterable[str]) -> dict[str, str]:
    """Text that must not be in a package, with what to call it in a message. `variables` hold secrets."""
    secrets = {os.environ.get(variable, "").strip(): f"the value of {variable}" for variable in variables}
    for key, address in addresses(config).items():
        parts = urlsplit(address)
        named = [value for name, value in parse_qsl(parts.query) if re.search("key|token|secret|sig|pass", name, re.I)]
        secrets |= dict.fromkeys([parts.password or "", *named], f"a credential from downloads.{key}")
    absolute = (folder.absolute() for folder in folders)
    paths = {f"{folder}{os.sep}": f"the absolute path {folder}" for folder in absolute if len(folder.parts) > 2}
    return {text: name for text, name in secrets.items() if len(text) >= _SHORTEST_SECRET} | paths


def refuse_private(name: str, content: bytes, private: Mapping[str, str]) -> None:
    for text, description in private.items():
        if os.fsencode(text) in content:
            raise InputError(
                f"The package was not written, because its {name} would hold {description}. "
                "Remove that from the settings or from the paper's text."
            )
