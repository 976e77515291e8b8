"""The checkout's installer, which takes packages only from where pip would, and its tests."""

import warnings

import pytest

from scripts import environment


def test_uv_is_given_the_mirror_that_pip_would_use():
    settings = (
        ":env:.index-url='https://mirror.example/b'\n"
        "global.index-url='https://mirror.example/a'\n"
        "global.timeout='60'\n"
        "install.find-links='\\n/wheels\\n/more'\n"
        "list.format='columns'\n"
    )
    variables = environment.uv_variables(settings)
    assert variables["UV_INDEX_URL"] == "https://mirror.example/b"
    assert variables["UV_FIND_LINKS"] == "/wheels,/more"


@pytest.mark.parametrize(
    "setting",
    ["global.proxy='http://p.example'", ":env:.no-index='1'", "install.require-hashes='1'"],
)
def test_setting_that_uv_cannot_follow_leaves_the_job_to_pip(setting):
    assert environment.uv_variables(setting) is None


@pytest.mark.parametrize(
    ("version", "system", "machine", "words"),
    [
        ((3, 10), "linux", "x86_64", "3.11 or newer"),
        ((3, 14), "darwin", "x86_64", "3.11 to 3.13 on an Intel Mac"),
        ((3, 13), "darwin", "x86_64", None),
        ((3, 15), "darwin", "arm64", None),
        ((3, 11), "win32", "AMD64", None),
    ],
)
def test_python_that_cannot_work_is_refused_before_installing(version, system, machine, words):
    needed = environment.python_needed(version, system, machine)
    assert words in needed if words else needed == ""


@pytest.mark.parametrize("libraries", ["Lib/site-packages", "lib/python3.11/site-packages"])
def test_source_in_an_accented_folder_is_found_in_any_code_page(tmp_path, libraries):
    checkout = tmp_path / "Łódź"
    pointer = checkout / ".venv" / libraries / "_editable_impl_coordzone.pth"
    pointer.parent.mkdir(parents=True)
    pointer.write_text(str(checkout / "src"), encoding="utf-8")
    environment.point_at_source(checkout / ".venv", checkout / "src")
    line = pointer.read_text(encoding="cp1252").strip()
    assert (pointer.parent / line).resolve() == (checkout / "src").resolve()


@pytest.mark.parametrize("kind", [DeprecationWarning, PendingDeprecationWarning, FutureWarning])
def test_deprecation_that_our_code_causes_fails_the_tests(kind):
    with pytest.raises(kind):
        warnings.warn_explicit("outdated", kind, "rasters.py", 1, "coordzone.export.rasters")
