import warnings

import pytest

pytest.importorskip("matplotlib", reason="Matplotlib is absent")

from matplotlib import font_manager, get_data_path

from uav_relay.reports import lettering, page


def drawn(name):
    figure = page.new_figure(3, 2)
    axes = figure.add_subplot(title=lettering.label(name))
    axes.plot([lettering.label(name), "b"], [1, 2], label=lettering.label(name))
    axes.legend()
    with warnings.catch_warnings():
        warnings.filterwarnings("error", "Glyph")
        page.png(figure)
    return axes.get_title()


@pytest.mark.parametrize("name", ["東京", "दिल्ली", "กรุงเทพ", "Київ", "القاهرة", "🚁"])
def test_no_script_is_drawn_as_empty_boxes(name):
    assert drawn(name) in (name, ascii(name)[1:-1])


def test_another_installed_font_steps_in(monkeypatch):
    stix = f"{get_data_path()}/fonts/ttf/STIXGeneral.ttf"
    monkeypatch.setattr(font_manager, "findSystemFonts", lambda: [stix])
    assert (drawn("Ⓐの"), drawn("Ⓐ京")) == ("Ⓐの", r"\u24b6\u4eac")


def test_the_ends_of_an_interval_are_never_printed_alike():
    assert page.span(0.039612, 0.039648) == "0.03961 to 0.03965"
    assert page.span(0.9991, 0.9994, "%", 1) == "99.91% to 99.94%"
