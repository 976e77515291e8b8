"""A real browser that has no network."""

from contextlib import contextmanager

QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-quic"]
QUIET += ["--host-resolver-rules=MAP * ~NOTFOUND"]


@contextmanager
def opened(browser, path, width=1280, link=""):
    """The page. It may ask for nothing but itself, and may raise no error."""
    with browser.new_context(offline=True, viewport={"width": width, "height": 1200}) as context:
        page, troubles = context.new_page(), []
        page.on(
            "request",
            lambda r: r.url.startswith(("data:", "file:", "blob:")) or troubles.append(r.url),
        )
        page.on("pageerror", lambda error: troubles.append(error))
        page.on("console", lambda line: line.type != "error" or troubles.append(line.text))
        page.goto(path.as_uri() + link)
        page.wait_for_selector("#map[data-ready]")
        yield page
        assert troubles == []
