"""Lets callers who ask the same question at about the same time share one answer."""

import asyncio
from collections.abc import Awaitable, Callable, Hashable
from dataclasses import dataclass, field
from typing import Generic, TypeVar

T = TypeVar("T")

Rest = Callable[[T, int], float]
"""From an answer and the number of callers who shared it, the seconds to pause before the question is asked again."""


@dataclass
class _Batch(Generic[T]):
    ask: Callable[[], Awaitable[T]]
    callers: list[asyncio.Future[T]] = field(default_factory=list)


class SharedAnswers(Generic[T]):
    """No answer is stale, since a caller shares only one whose work begins after they asked.

    A lone caller is answered at once. Once callers overlap, each answer is followed by a `rest` in which the next
    ones gather, so the work done is bounded however many they are. Use it from the event loop only.
    """

    def __init__(self, rest: Rest[T]) -> None:
        self._rest = rest
        self._waiting: dict[Hashable, _Batch[T]] = {}
        self._tasks: dict[Hashable, asyncio.Task[None]] = {}

    async def get(self, question: Hashable, ask: Callable[[], Awaitable[T]]) -> T:
        """The answer, or the error, that one of the callers' `ask` gives."""
        answer: asyncio.Future[T] = asyncio.get_running_loop().create_future()
        self._waiting.setdefault(question, _Batch(ask)).callers.append(answer)
        if question not in self._tasks:
            self._tasks[question] = asyncio.create_task(self._serve(question))
        return await answer

    async def _serve(self, question: Hashable) -> None:
        try:
            while batch := self._waiting.pop(question, None):
                try:
                    answer = await batch.ask()
                except Exception as error:
                    for caller in _still_waiting(batch):
                        caller.set_exception(error)
                    continue
                for caller in _still_waiting(batch):
                    caller.set_result(answer)
                if len(batch.callers) > 1 or question in self._waiting:
                    await asyncio.sleep(self._rest(answer, len(batch.callers)))
        finally:
            del self._tasks[question]


def _still_waiting(batch: _Batch[T]) -> list[asyncio.Future[T]]:
    return [caller for caller in batch.callers if not caller.cancelled()]
