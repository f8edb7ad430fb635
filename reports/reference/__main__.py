from pathlib import Path

from reports.reference import columns, commands, notes, python

FOLDER = Path(__file__).parents[2] / "docs" / "reference"
_LEAD = "<!-- Written from the code by `make docs`. -->"


def pages() -> dict[str, str]:
    """By file name."""
    parts = {
        "commands.md": commands.commands(),
        "settings.md": commands.settings(),
        "columns.md": columns.page(),
        "notes.md": notes.page(),
        "python.md": python.page(),
    }
    return {name: "\n\n".join([*blocks, _LEAD]) + "\n" for name, blocks in parts.items()}


if __name__ == "__main__":
    for name, text in pages().items():
        (FOLDER / name).write_text(text, "utf-8")
