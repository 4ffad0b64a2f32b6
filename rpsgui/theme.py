"""Light and dark colours, icons that follow them, and the size of text."""

from functools import cache

import qtawesome
from PySide6.QtCore import QRectF, QSettings, Qt
from PySide6.QtGui import QColor, QFont, QGuiApplication, QIcon, QImage, QPainter, QPalette
from PySide6.QtWidgets import QApplication

from engine.render.field.look import PALETTES, Colour

THEMES = {"system": "As the system", "light": "Light", "dark": "Dark"}
TEXT_SIZES = {percent: f"{percent} %" for percent in ("100", "115", "130", "150", "175", "200")}
"""In percent of the system's own size."""
ERROR = "#d93838"
WARNING = "#d98a14"
NOTICE = "#3f7ce8"
BACKDROP = "#0e0f12"
"""The colour behind the fields, in either theme."""

# On Windows, qtawesome would copy its fonts into the user's own, where they would outlast our uninstaller.
qtawesome.IconicFont._install_fonts = lambda self, folder, system_wide=False: folder
# We use only one of qtawesome's twelve fonts, and an installed copy has no other.
qtawesome._BUNDLED_FONTS = [font for font in qtawesome._BUNDLED_FONTS if font[0] == "mdi6"]

_Role = QPalette.ColorRole
_COLOURS = {
    _Role.Window: ("#f1f2f4", "#24262b"),
    _Role.Base: ("#ffffff", "#191b1f"),
    _Role.AlternateBase: ("#e4e6ea", "#2e3138"),
    _Role.Button: ("#f6f7f9", "#33363d"),
    _Role.WindowText: ("#1c1f24", "#e4e6ea"),
    _Role.Text: ("#1c1f24", "#e4e6ea"),
    _Role.ButtonText: ("#1c1f24", "#e4e6ea"),
    _Role.PlaceholderText: ("#666c78", "#9aa0ab"),
    _Role.ToolTipBase: ("#ffffff", "#33363d"),
    _Role.ToolTipText: ("#1c1f24", "#e4e6ea"),
    _Role.Highlight: ("#2f6fde", "#3f7ce8"),
    _Role.Accent: ("#2f6fde", "#3f7ce8"),
    _Role.HighlightedText: ("#ffffff", "#ffffff"),
    _Role.Link: ("#1f5cc4", "#7fb0ff"),
}
"""For each role, its colour in the light theme and in the dark theme."""


def chosen_theme() -> str:
    name = str(QSettings().value("theme"))
    return name if name in THEMES else "system"


def apply_theme(forced: str = "") -> None:
    name = forced or chosen_theme()
    follows_dark = name == "system" and QGuiApplication.styleHints().colorScheme() == Qt.ColorScheme.Dark
    dark = name == "dark" or follows_dark
    colours = {role: QColor(in_dark if dark else in_light) for role, (in_light, in_dark) in _COLOURS.items()}
    palette = QPalette(colours[_Role.Button], colours[_Role.Window])
    for role, colour in colours.items():
        palette.setColor(role, colour)
    for role in (_Role.WindowText, _Role.Text, _Role.ButtonText):
        palette.setColor(QPalette.ColorGroup.Disabled, role, QColor("#8a8f99"))
    QApplication.setPalette(palette)
    # In the dark, the style's outline of a check box cannot be seen.
    palette.setColor(_Role.Base, QColor("#555a66" if dark else "#ffffff"))
    QApplication.setPalette(palette, "QCheckBox")  # type: ignore[arg-type]
    _renew_style_sheets()


def chosen_text_size() -> str:
    percent = str(QSettings().value("text size"))
    return percent if percent in TEXT_SIZES else "100"


def apply_text_size() -> None:
    font = QFont(_system_font())
    factor = int(chosen_text_size()) / 100
    if font.pointSizeF() > 0:
        font.setPointSizeF(factor * font.pointSizeF())
    else:
        font.setPixelSize(round(factor * font.pixelSize()))
    if font != QApplication.font():  # setting any font drops those that the system has for menus and tooltips
        QApplication.setFont(font)
        _renew_style_sheets()


@cache
def _system_font() -> QFont:
    """The application's font as it was at the first call, before any change of size."""
    return QApplication.font()


def _renew_style_sheets() -> None:
    """A style sheet keeps the colours and the font that were in force when it was set, so each is set again."""
    for widget in QApplication.allWidgets():
        if sheet := widget.styleSheet():
            widget.setStyleSheet("")
            widget.setStyleSheet(sheet)


def icon(name: str, colour: Colour | None = None) -> QIcon:
    """A Material Design icon. Without a `colour` it is a grey that suits both the light and the dark theme."""
    usual = QColor(*colour) if colour else QColor("#7d8594")
    chosen = QColor(*colour) if colour else QColor(NOTICE)
    return qtawesome.icon(f"mdi6.{name}", color=usual, color_on=chosen, color_disabled="#557d8594")


def emblem(side: int) -> QImage:
    """The application's icon: three species chasing each other round a core."""
    image = QImage(side, side, QImage.Format.Format_ARGB32_Premultiplied)
    image.fill(Qt.GlobalColor.transparent)
    with QPainter(image) as painter:
        painter.scale(side / 256, side / 256)
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        painter.setPen(Qt.PenStyle.NoPen)
        for radius in range(124, 0, -2):
            for index, colour in enumerate(PALETTES["rgb"].lines[:3]):
                painter.setBrush(QColor(*colour))
                box = QRectF(128 - radius, 128 - radius, 2 * radius, 2 * radius)
                painter.drawPie(box, 16 * (120 * index + 2 * radius), 16 * 121)
    return image
