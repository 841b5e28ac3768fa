"""Source listings, read from the library so that page and code cannot drift apart."""

import inspect
from typing import Any


def show_source(owner: Any, *names: str) -> None:
    """Show the update rule of a solver, or the functions with these names that live beside it."""
    from IPython.display import Markdown, display

    module = inspect.getmodule(owner)
    beside = dict(inspect.getmembers(module, inspect.isfunction))  # with those that it imports
    rules = [
        name
        for name, function in beside.items()
        if inspect.isgeneratorfunction(function) and inspect.getmodule(function) is module
    ]
    chosen = names or rules or ["update rule"]
    if missing := [name for name in chosen if name not in beside]:
        raise ValueError(f"There is no {missing[0]} beside {owner!r:.60}. Pass a solver.")
    sources = [inspect.getsource(beside[name]) for name in chosen]
    display(Markdown("```python\n" + "\n\n".join(sources) + "```"))
