"""Drives a running Slotwise server with real data, through HTTP and the sandbox clock.

    export SLOTWISE_ADMIN_KEY=... SLOTWISE_DATA_DIR=...
    python examples/replay.py --url http://127.0.0.1:8000

`courses` books a Montreal hospital's real year of radiotherapy, each patient's whole course at once.
`radiotherapy` books only the first visits of its requests of 2018, under the default policy and two plain rules.
`morning` takes a family practice through a day's offers, bookings, check-ins, calls and completions.
"""

import argparse
import os
import sys
from pathlib import Path

import httpx

if not __package__:  # Run as a file.
    sys.path.insert(0, str(Path(__file__).resolve().parents[1]))

from examples.replay_courses import replay_courses
from examples.replay_morning import replay_morning
from examples.replay_radiotherapy import replay_radiotherapy

REPLAYS = {"courses": replay_courses, "radiotherapy": replay_radiotherapy, "morning": replay_morning}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("replay", nargs="?", choices=REPLAYS, help="all, if left out")
    parser.add_argument("--url", default="http://127.0.0.1:8000")
    parser.add_argument("--key", default=os.environ.get("SLOTWISE_ADMIN_KEY"), help="default: SLOTWISE_ADMIN_KEY")
    parser.add_argument("--data", default=os.environ.get("SLOTWISE_DATA_DIR"), help="default: SLOTWISE_DATA_DIR")
    options = parser.parse_args()
    if not options.key:
        parser.error("set SLOTWISE_ADMIN_KEY, or give --key")
    if not options.data or not Path(options.data).is_dir():
        parser.error("set SLOTWISE_DATA_DIR, or give --data: the folder of public data")
    headers = {"Authorization": f"Bearer {options.key}"}
    with httpx.Client(base_url=options.url, headers=headers, timeout=60) as client:
        try:
            for name in [options.replay] if options.replay else REPLAYS:
                print(REPLAYS[name](client, Path(options.data)), end="\n\n", flush=True)
        except httpx.TransportError as error:
            sys.exit(f"No answer from {options.url} ({error}). Start `slotwise serve` first.")


if __name__ == "__main__":
    main()
