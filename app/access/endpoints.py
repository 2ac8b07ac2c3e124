from starlette.responses import Response

from app.access import service
from app.access.call import Call
from app.access.routing import allow, guarded_router
from app.access.schemas import Caller, Key, KeyList, KeyRequest, NewKey
from app.kit.schemas import Identifier

router = guarded_router("/v1", "keys")


@router.get("/me", response_model=Caller, openapi_extra=allow("desk", "kiosk", "display"))
async def get_caller(call: Call) -> Response:
    """The role and clinics of the key that makes this request."""
    return call.reply(call.caller.model_dump_json(include=set(Caller.model_fields)))


@router.post("/keys", status_code=201, response_model=NewKey, openapi_extra=allow())
async def create_key(call: Call, body: KeyRequest) -> Response:
    """Makes a key for clinics that the caller's own key opens."""
    database = call.runtime.database
    if attempt := call.attempt(service.LOCK):
        key, replayed = await call.runtime.in_turn(
            service.LOCK, lambda: service.create_key_once(database, body, call.caller, attempt, call.secret)
        )
        return call.reply(key, replayed=replayed)
    return call.reply(await call.runtime.in_turn(service.LOCK, lambda: service.create_key(database, body, call.caller)))


@router.get("/keys", response_model=KeyList, openapi_extra=allow())
async def list_keys(call: Call) -> Response:
    """The keys that the caller manages, without their secrets."""
    keys = await call.runtime.in_thread(lambda: service.list_keys(call.runtime.database, call.caller))
    return call.reply(KeyList(items=keys))


@router.delete("/keys/{key_id}", response_model=Key, openapi_extra=allow())
async def revoke_key(call: Call, key_id: Identifier) -> Response:
    """Revokes a key. By the time of the reply, no process accepts it."""
    database = call.runtime.database
    return call.reply(await call.runtime.in_thread(lambda: service.revoke_key(database, key_id, call.caller)))
