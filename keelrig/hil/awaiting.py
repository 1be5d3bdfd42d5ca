"""Noticing a wait that a sequence forgot to await. It would go on at once, and judge a vessel that never moved."""

import weakref
from collections.abc import Callable, Coroutine
from functools import wraps
from typing import Any, TypeVar, cast

Method = TypeVar("Method", bound=Callable[..., Coroutine[Any, Any, Any]])


def awaited(method: Method) -> Method:
    """If the method's coroutine is dropped before it has begun, its name goes into the owner's `_not_awaited`."""

    @wraps(method)
    def call(owner: Any, *arguments: Any, **options: Any) -> Coroutine[Any, Any, Any]:
        @wraps(method)
        async def run() -> Any:
            dropped.detach()
            return await method(owner, *arguments, **options)

        coroutine = run()
        dropped = weakref.finalize(coroutine, owner._not_awaited.append, method.__name__)
        return coroutine

    return cast(Method, call)
