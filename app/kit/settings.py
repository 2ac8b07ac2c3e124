"""Settings, read from SLOTWISE_* environment variables."""

import re
from typing import Annotated, Literal

from pydantic import Field, SecretStr, field_validator
from pydantic_settings import BaseSettings, NoDecode, SettingsConfigDict

_PUBLIC_URL = re.compile(r"(https?://[A-Za-z0-9._:\[\]-]+)?(?P<prefix>(/[A-Za-z0-9._~-]+)*)")
_OWN_PATHS = re.compile(r"/(v1|fhir|ui|static|docs|healthz|readyz|metrics)(/|$)")

_HOST = re.compile(r"([a-z0-9_.-]+|\[[0-9a-f:.]+\])(:[0-9]{1,5})?")


class Settings(BaseSettings):
    model_config = SettingsConfigDict(env_prefix="SLOTWISE_", env_ignore_empty=True, frozen=True)

    database_url: str = Field(default="sqlite:///slotwise.db", repr=False)
    database_wait_seconds: float = Field(default=5, gt=0, le=60)
    admin_key: SecretStr | None = None
    public_url: str | None = None
    cors_origins: Annotated[tuple[str, ...], NoDecode] = ()
    log_level: Literal["debug", "info", "warning", "error"] = "info"
    max_holds_per_key: int = Field(default=200, ge=1)
    embedded_worker: bool = True
    solve_processes: int = Field(default=2, ge=1, le=64)
    solve_seconds: float = Field(default=600, gt=0, le=86_400)
    evaluation_seconds: float = Field(default=3600, gt=0, le=86_400)
    job_memory_mb: int = Field(default=2048, ge=1)
    job_niceness: int = Field(default=10, ge=0, le=19)
    max_queued_solves: int = Field(default=1000, ge=1)
    max_queued_evaluations: int = Field(default=10, ge=1)
    table_cache_mb: int = Field(default=96, ge=1)
    webhook_hosts: Annotated[tuple[str, ...], NoDecode] = ()

    @field_validator("public_url")
    @classmethod
    def _check_public_url(cls, value: str | None) -> str | None:
        url = _PUBLIC_URL.fullmatch((value or "").rstrip("/"))
        if url is None:
            raise ValueError("Give an address such as https://hospital.example/slotwise, or only its path, /slotwise.")
        if taken := _OWN_PATHS.match(url["prefix"]):
            raise ValueError(f"The service has paths of its own under /{taken[1]}. Choose another prefix.")
        return url[0] or None

    @field_validator("cors_origins", "webhook_hosts", mode="before")
    @classmethod
    def _split(cls, value: object) -> object:
        if isinstance(value, str):
            return tuple(origin.strip() for origin in value.split(",") if origin.strip())
        return value

    @field_validator("webhook_hosts")
    @classmethod
    def _as_in_a_url(cls, entries: tuple[str, ...]) -> tuple[str, ...]:
        """In lower case, and with an IPv6 address in brackets."""
        hosts = []
        for entry in entries:
            host = entry.lower()
            if host.count(":") > 1 and not host.startswith("["):
                host = f"[{host}]"
            if not _HOST.fullmatch(host):
                raise ValueError("Write each as host or host:port, with no scheme, path or wildcard.")
            hosts.append(host)
        return tuple(hosts)

    @field_validator("log_level", mode="before")
    @classmethod
    def _lower(cls, value: object) -> object:
        return value.lower() if isinstance(value, str) else value
