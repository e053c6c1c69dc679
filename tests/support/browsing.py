"""A real server in this process, and a tab of Chromium that may reach only the hosts that it is given."""

import socket
from contextlib import contextmanager
from threading import Thread

import uvicorn
from playwright.sync_api import expect

from support.service import until


@contextmanager
def hosted(app):
    """Gives the app's address."""
    with socket.create_server(("127.0.0.1", 0)) as listener:
        server = uvicorn.Server(uvicorn.Config(app, log_config=None))
        thread = Thread(target=server.run, args=([listener],))
        thread.start()
        try:
            until(lambda: server.started)
            yield f"http://127.0.0.1:{listener.getsockname()[1]}"
        finally:
            app.state.service.stopping.set()
            server.should_exit = True
            thread.join()


@contextmanager
def tab_at(browser, url, *other_hosts):
    """Fails the test if the browser complains, or asks any other host for anything."""
    with browser.new_context(base_url=url, viewport={"width": 1280, "height": 900}) as context:
        tab, complaints, asked = context.new_page(), [], []
        tab.on("console", lambda message: complaints.append((message.type, message.text)))
        tab.on("pageerror", lambda error: complaints.append(("error", str(error))))
        tab.on("request", lambda request: asked.append(request.url))
        yield tab
    assert [text for kind, text in complaints if kind in ("error", "warning")] == []
    assert all(address.startswith(tuple(f"{host}/" for host in (url, *other_hosts))) for address in asked)


def sign_in(page, token):
    page.context.clear_cookies()
    page.goto("/sign-in")
    page.get_by_label("Token").fill(token)
    page.keyboard.press("Enter")
    expect(page.get_by_role("button", name="Sign out")).to_be_visible()


def press(page, name):
    page.get_by_role("button", name=name, exact=True).click()


def follow(page, name):
    page.get_by_role("link", name=name, exact=True).first.click()
