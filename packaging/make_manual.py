"""Renews what is generated in the manual, and builds its site: `python packaging/launch.py manual ...`."""

import argparse
from pathlib import Path

from manual import pages, papers, site, thumbnails


def main() -> None:
    parser = argparse.ArgumentParser(prog="python packaging/launch.py manual")
    tasks = parser.add_subparsers(dest="task", required=True)
    tasks.add_parser("renew", help="do the next three, which takes a few minutes")
    tasks.add_parser("pages", help="write the table of keys, the gallery, the API page and the notebook")
    tasks.add_parser("thumbnails", help="draw the presets").add_argument("names", nargs="*", metavar="PRESET")
    tasks.add_parser("pictures", help="take the screenshots").add_argument("names", nargs="*", metavar="SCENE")
    stacking = tasks.add_parser("papers", help="make the validation page's pictures from those of `rps reproduce`")
    stacking.add_argument("folder", type=Path)
    building = tasks.add_parser("site", help="build the static site, and fail on any broken link")
    building.add_argument("folder", nargs="?", type=Path, default=site.USUAL_FOLDER)
    asked = parser.parse_args()
    names = getattr(asked, "names", [])
    if asked.task in ("renew", "thumbnails"):
        thumbnails.renew(names)
    if asked.task in ("renew", "pictures"):
        from manual import pictures  # it loads the whole window

        pictures.renew(names)
    if asked.task in ("renew", "pages"):
        pages.renew()
    if asked.task == "papers":
        papers.renew(asked.folder)
    if asked.task == "site":
        site.build(asked.folder.resolve())


if __name__ == "__main__":
    main()
