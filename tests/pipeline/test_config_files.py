import pytest
import yaml
from snakemake.cli import parse_config

from latent_entry.errors import InputError
from latent_entry.pipeline.config_files import check_config_file, layers_as_written, with_text_restored


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"sample: {metros: 5}\nseed: 1\nsample: {}\n", "line 3: the key sample is repeated.*line 1"),
        (b"entry:\n  ridge: 1\n  'ridge': 2\n", "line 3: the key entry.ridge is repeated"),
        (b"airlines:\n  groups:\n  - {name: A, name: B}\n", "line 3: the key airlines.groups.name is repeated"),
        (b'{\n\t"seed": 1,\n\t"seed": 2\n}', "line 3: the key seed is repeated"),
        (b"entry:\n\tridge: 1\n", "line 2: not valid YAML.*not tabs"),
        (b"seed: 1\nentry: {ridge: 1\nname: a\n", "line 3: not valid YAML.*starts on line 2"),
        (b'inputs:\n  raw: "C:\\Users"\n', "line 2: not valid YAML.*single quotes"),
        (b"seed: 1\n---\nseed: 2\n", "line 2: not valid YAML"),
        (b"seed: 1\nname: !odd a\n", "line 2: not valid YAML"),
        (b"seed: 1\nname: \xe9\n", "line 2: the text is not UTF-8"),
        (b"seed: 1\nname: \x00\n", "line 2: a control character"),
        (b"# A note\nseed=1\n", "line 2: no settings found"),
        (b"", "line 1: no settings found"),
    ],
)
def test_a_broken_file_is_named_with_its_line(tmp_path, content, message):
    (tmp_path / "my.yaml").write_bytes(content)
    with pytest.raises(InputError, match=rf"my\.yaml, {message}"):
        check_config_file(tmp_path / "my.yaml")


@pytest.mark.parametrize(
    "text", ["\ufeffseed: 1\r\n", "a: &a {x: 1}\nb: {<<: *a, x: 2}\n", "a: [{x: 1}, {x: 2}]\n", '{\n\t"seed": 1\n}']
)
def test_sound_files_pass(tmp_path, text):
    (tmp_path / "my.yaml").write_bytes(text.encode())
    assert check_config_file(tmp_path / "my.yaml") is None


@pytest.mark.parametrize("text", ["2012_1", "010", "1.10", "1e3", "2012-01-01", "NO", "True", "0x1F", "2012", "nan"])
def test_text_that_looks_like_something_else_stays_as_typed(project, tmp_path, text):
    schema = project / "workflow/schemas/config.schema.yaml"
    file = tmp_path / "my.yaml"
    file.write_text(f"name: {text}\nseed: 1_0\ninputs: {{raw: null}}\nrobustness: {{variants: [{{name: {text}}}]}}\n")
    restored = with_text_restored(yaml.safe_load(file.read_text()), *layers_as_written([file], []), schema)
    assert restored == {"name": text, "seed": 10, "inputs": {"raw": None}, "robustness": {"variants": [{"name": text}]}}
    pairs = [f"name={text}"]
    assert with_text_restored(parse_config(pairs), *layers_as_written([], pairs), schema) == {"name": text}
