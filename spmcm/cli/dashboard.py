"""`spmcm [CASE]`: serve the dashboard."""

import argparse
import os
import socket
import threading
import time
import tomllib
import webbrowser
from contextlib import suppress
from pathlib import Path

from spmcm.cli.common import Commands, add_case_argument, open_case
from spmcm.errors import CaseError, Problem
from spmcm.paths import BUILT_IN, ROOT

_USUAL_PORT = 8501


def add_commands(commands: Commands) -> None:
    """Add the command that serves the dashboard, which also runs when none is named."""
    parser = commands.add_parser("dashboard", description="open the dashboard (the default)")
    add_case_argument(parser, default="avcilar")
    parser.add_argument("--port", type=int, help=f"default: {_USUAL_PORT}, or the next free one")
    parser.add_argument("--host", default="127.0.0.1", help="0.0.0.0 opens it to the network")
    parser.add_argument("--no-browser", action="store_true", help="do not open a browser")
    parser.add_argument(
        "--tiles",
        metavar="SOURCE",
        help="the street map: off, a tile server's address, or an MBTiles file "
        "(default: OpenStreetMap, when it can be reached)",
    )
    parser.set_defaults(run=_serve)


def _serve(options: argparse.Namespace) -> None:
    from click import Abort
    from streamlit.web import cli as streamlit

    from spmcm.drawing.street_map import TILES_SETTING, street_map
    from spmcm.work.database import Database

    # A bad case, street map or database is reported here, not in a half-drawn page.
    open_case(options)
    if options.tiles:
        os.environ[TILES_SETTING] = options.tiles
    street_map()
    Database.at_home()
    is_built_in = options.case in BUILT_IN
    os.environ["SPMCM_CASE"] = options.case if is_built_in else str(Path(options.case).resolve())
    os.environ["SPMCM_DECIMAL"] = options.decimal or ""
    port = _find_free_port(options.host, options.port)
    host = "127.0.0.1" if options.host in ("0.0.0.0", "::") else options.host
    address = f"http://{f'[{host}]' if ':' in host else host}:{port}"
    print(f"spmcm is at {address} (Ctrl+C stops it)", flush=True)
    if not options.no_browser:
        threading.Thread(target=_open_when_up, args=(host, port, address), daemon=True).start()
    flags = [*_configured_flags(), f"--server.address={options.host}", f"--server.port={port}"]
    # Ctrl+C is the usual way to stop a server, and no failure.
    with suppress(Abort):
        streamlit.main(
            ["run", str(ROOT / "app.py"), *flags], prog_name="spmcm", standalone_mode=False
        )


def _configured_flags() -> list[str]:
    """Our settings as flags, which outrank a .streamlit folder wherever the user happens to be."""
    sections = tomllib.loads((ROOT / ".streamlit" / "config.toml").read_text("utf-8"))
    return [
        f"--{section}.{name}={value}"
        for section, settings in sections.items()
        for name, value in settings.items()
        if f"STREAMLIT{section}{name}".upper() not in {v.replace("_", "") for v in os.environ}
    ]


def _find_free_port(host: str, wanted: int | None) -> int:
    if wanted is not None and not 0 < wanted < 65536:
        cause, remedy = "This is no port.", "Choose one from 1 to 65535."
        raise CaseError(Problem(cause, remedy, "--port", value=str(wanted)))
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    ports = [wanted] if wanted else range(_USUAL_PORT, _USUAL_PORT + 50)
    for port in ports:
        try:
            socket.create_server((host, port), family=family).close()
        except OSError as error:
            reason = error.strerror
        else:
            return port
    raise OSError(f"Cannot listen on {host}:{ports[0]}: {reason}. Try another --port or --host.")


def _open_when_up(host: str, port: int, address: str) -> None:
    for _attempt in range(300):
        try:
            socket.create_connection((host, port), timeout=1).close()
        except OSError:
            time.sleep(0.1)
        else:
            webbrowser.open(address)
            return
