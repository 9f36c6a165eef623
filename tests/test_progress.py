import io

from peakalign import progress


def test_a_bar_is_drawn_and_then_erased(monkeypatch):
    terminal = io.StringIO()
    monkeypatch.setattr(progress, "_terminal", terminal)
    monkeypatch.setattr(progress, "_REDRAW_SECONDS", 0)
    with progress.progress("linking", 4) as advance:
        advance(1)
    assert terminal.getvalue().split("\r\x1b[K") == ["", f"linking [{'#' * 8}{'-' * 22}] 25%", ""]
