"""The checkout's installer takes packages only from where pip would."""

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
