"""`slotwise worker`."""

import signal


def worker() -> None:
    """Solve policy tables and run evaluations for the servers that share this database."""
    from contextlib import closing, suppress

    from app.cli.database import migrated_database
    from app.kit.logs import configure_logs
    from app.kit.runtime import Runtime
    from app.kit.settings import Settings
    from app.worker import Worker

    settings = Settings()
    configure_logs(settings.log_level)
    with migrated_database(settings), closing(Runtime(settings)) as runtime:
        background = Worker(runtime)
        background.start()
        with suppress(KeyboardInterrupt):
            signal.signal(signal.SIGTERM, signal.default_int_handler)
            runtime.stopping.wait()
        background.stop()
