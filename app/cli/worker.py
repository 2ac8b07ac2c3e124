"""`slotwise worker`."""

import signal


def worker() -> None:
    """Solve policy tables and run evaluations for the servers that share this database."""
    from contextlib import closing

    from app.cli.database import migrated_database
    from app.kit.logs import configure_logs
    from app.kit.runtime import Runtime
    from app.kit.settings import Settings
    from app.worker import Worker

    settings = Settings()
    configure_logs(settings.log_level)
    with migrated_database(settings), closing(Runtime(settings)) as runtime:
        background = Worker(runtime)
        for number in (signal.SIGINT, signal.SIGTERM):
            signal.signal(number, lambda *_: runtime.stopping.set())
        background.start()
        runtime.stopping.wait()
        background.stop()
