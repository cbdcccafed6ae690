"""Writes docs/commands.md from the command line's own help. A test holds the page to it."""

import sys
from collections import defaultdict
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
sys.path.insert(0, str(ROOT))
from tests.released.command_line import commands  # noqa: E402

PAGE = ROOT / "docs" / "commands.md"
HEAD = """# Commands

`python scripts/command_reference.py` writes this page from the code. Every command also takes
`--json` and `--help`. In Python and over HTTP, `--max-kv` is `max_kv`.
"""


def page() -> str:
    explained: dict[str, str] = {}
    return "\n".join([HEAD, *(section(name, command, explained) for name, command in commands())])


def section(name: str, command, explained: dict[str, str]) -> str:
    """`explained` says under which command each option stands already. This adds to it."""
    shown = [each for each in command.params if not getattr(each, "hidden", False)]
    arguments = [each for each in shown if each.param_type_name == "argument"]
    options = [each for each in shown if each not in arguments and "--json" not in each.opts]
    words = [(each.metavar or each.name).upper() for each in arguments]
    usage = [
        word if each.required else f"[{word}]" for word, each in zip(words, arguments, strict=True)
    ]
    lines = [f"## {name}", "", f"`{' '.join(['gridgraph', name, *usage])}`: {summary(command)}", ""]
    own, shared = [], defaultdict(list)
    for option in options:
        if (first := explained.setdefault(item(option), name)) == name:
            own.append(item(option))
        else:
            shared[first].append(f"`{option.opts[0]}`")
    own += [f"- {', '.join(flags)}: As for `{first}`." for first, flags in shared.items()]
    if own:
        lines += [*own, ""]
    return "\n".join(lines)


def summary(command) -> str:
    first = command.help.strip().split("\n")[0]
    return first[0].lower() + first[1:]


def item(option) -> str:
    choices = getattr(option.type, "choices", ())
    value = "" if option.is_flag else option.metavar or "|".join(choices) or option.name.upper()
    default = getattr(option.default, "value", option.default)
    meaning = option.help or ""
    if option.required:
        meaning += " Required."
    elif not option.is_flag and default not in (None, (), []):
        meaning += f" The default is {default}."
    flag = " ".join(filter(None, [", ".join(option.opts), value]))
    return f"- `{flag}`: {meaning.strip()}"


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8")
