"""The menu of the maps and rates that can be shown over the field. It is hidden while the runs have none."""

from functools import partial

from PySide6.QtCore import QObject
from PySide6.QtWidgets import QMenu

from engine.render.field.map_names import labels_of_maps, name_among
from rpsgui.control.run import RunControl
from rpsgui.control.viewing import ViewControl


class MapMenu(QObject):
    def __init__(self, overlays: QMenu, run: RunControl, view: ViewControl) -> None:
        super().__init__(overlays)
        self._run, self._view = run, view
        self.menu = overlays.addMenu("&Map or rate")
        self.menu.menuAction().setVisible(False)
        overlays.aboutToShow.connect(self.fill)

    def fill(self) -> None:
        labels = labels_of_maps(self._run.scenarios, self._view.look.palette)
        chosen = name_among(labels, self._view.look.map)
        self.menu.menuAction().setVisible(bool(labels))
        self.menu.clear()
        for name, label in {"": "None", **labels}.items():
            action = self.menu.addAction(label.replace("&", "&&"), partial(self._view.show_map, name))
            action.setCheckable(True)
            action.setChecked(name == chosen)
