"""Serves the pages. They hold no data, so they need no key; each asks for one and sends it to the API."""

from pathlib import Path

from fastapi import APIRouter
from starlette.exceptions import HTTPException
from starlette.responses import FileResponse, RedirectResponse, Response
from starlette.staticfiles import StaticFiles
from starlette.types import Scope

_HERE = Path(__file__).parent
_PAGES = ("desk", "room", "board", "kiosk", "policies", "report", "setup")
_POLICY = (
    "default-src 'none'",
    "script-src 'self'",
    "style-src 'self'",
    "img-src 'self'",
    "connect-src 'self'",
    "base-uri 'none'",
    "form-action 'none'",  # No form is ever sent by the browser, so no field can land in an address.
    "frame-ancestors 'none'",
    "require-trusted-types-for 'script'",  # With no policy allowed, the browser refuses to parse text as markup.
    "trusted-types 'none'",
)
_HEADERS = {
    "Content-Security-Policy": "; ".join(_POLICY),
    "Referrer-Policy": "no-referrer",
    "Cache-Control": "no-cache",  # So that an upgrade never mixes old modules with new.
}

router = APIRouter(include_in_schema=False)


class _Assets(StaticFiles):
    async def get_response(self, path: str, scope: Scope) -> Response:
        response = await super().get_response(path, scope)
        response.headers.update(_HEADERS)
        if path.endswith(".js"):  # The system's table of types may say text/plain, which no browser will run.
            response.headers["Content-Type"] = "text/javascript; charset=utf-8"
        return response


@router.api_route("/", methods=["GET", "HEAD"])
async def get_index() -> Response:
    return _page("index")


@router.api_route("/start", methods=["GET", "HEAD"])
async def get_start() -> Response:
    return _page("start")


@router.get("/ui/{clinic_id}")
async def leave_for_index() -> Response:
    return RedirectResponse("../")


@router.api_route("/ui/{clinic_id}/{page}", methods=["GET", "HEAD"])
async def get_page(page: str) -> Response:
    if page not in _PAGES:
        raise HTTPException(404)
    return _page(page)


def _page(name: str) -> Response:
    return FileResponse(_HERE / "pages" / f"{name}.html", headers=_HEADERS)


router.mount("/static", _Assets(directory=_HERE / "static"))
