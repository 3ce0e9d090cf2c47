"""The built-in campaigns, which are ordinary campaign files."""

from pathlib import Path

from problems.support.settings import InputError, match_name

PRESETS = {path.stem: path for path in sorted(Path(__file__).parent.glob("*.yaml"))}


def find_campaign(source: str | Path) -> Path:
    """Return the path of the file of that name or, if there is none, of the preset."""
    path = Path(source)
    if path.is_file():
        return path
    if path.suffix or len(path.parts) != 1:
        what = "is a folder" if path.is_dir() else "does not exist"
        raise InputError(f"{path} {what}; give a campaign file or a preset: {', '.join(PRESETS)}")
    return PRESETS[match_name("preset", str(source), PRESETS)]
