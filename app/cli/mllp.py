"""`slotwise mllp`."""

import signal
from typing import Annotated

import typer

from app.kit.errors import InvalidError

_SECONDS_FOR_A_REPLY = 30


def mllp(
    clinic: Annotated[str, typer.Option(help="The clinic's id.")],
    key: Annotated[str, typer.Option(envvar="SLOTWISE_MLLP_KEY", help="A desk key for the clinic.")],
    url: Annotated[str, typer.Option(help="The server's address.")] = "http://127.0.0.1:8000",
    host: Annotated[str, typer.Option(help="Where to listen. Whoever reaches it acts with the key.")] = "127.0.0.1",
    port: Annotated[int, typer.Option(min=1, max=65535)] = 2575,
    charset: Annotated[str, typer.Option(help="For messages that name none in MSH-18.")] = "utf-8",
) -> None:
    """Relay HL7 v2 messages from a TCP port to a clinic, and its acknowledgements back."""
    import asyncio
    from contextlib import suppress
    from urllib.parse import quote

    import httpx

    from app.integrations.hl7.relay import Relay, failure
    from app.kit.logs import configure_logs

    address = f"{url.rstrip('/')}/v1/clinics/{quote(clinic, safe='')}"

    async def check(client: httpx.AsyncClient) -> None:
        """A wrong key or clinic stops the command. A server that is down may yet come up."""
        try:
            response = await client.post(f"{address}/hl7?dry_run=true")
            if response.is_success:
                response = await client.get(f"{address}/clock")
        except (httpx.InvalidURL, httpx.UnsupportedProtocol):
            raise InvalidError("cannot_relay", "--url: Write an address such as http://127.0.0.1:8000.") from None
        except httpx.HTTPError:
            typer.echo(f"{url} does not answer. Until it does, messages get AR.", err=True)
            return
        if response.is_client_error:
            raise InvalidError("cannot_relay", f"{url} answered {failure(response)}")

    async def run() -> None:
        headers = {b"Authorization": f"Bearer {key.strip()}".encode()}
        async with httpx.AsyncClient(headers=headers, timeout=_SECONDS_FOR_A_REPLY, trust_env=False) as client:
            await check(client)
            try:
                server = await Relay(client, f"{address}/hl7", charset).listen(host, port)
            except OSError as error:
                raise InvalidError("cannot_relay", f"Cannot listen on {host}:{port}: {error.strerror}.") from None
            typer.echo(f"Relaying MLLP on {host}:{port} to {address}/hl7")
            try:
                await asyncio.Future()
            finally:
                server.close()

    configure_logs("warning")
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    with suppress(KeyboardInterrupt):
        asyncio.run(run())
