"""A page to print. It has no script, and loads nothing."""

from html import escape

PAGE_END = "</body>\n</html>\n"

_POLICY = "default-src 'none'; style-src 'unsafe-inline'"
_STYLE = """
body { font: 15px/1.5 Georgia, serif; color: #111; background: #fff }
body { margin: 2em auto; max-width: 46em; padding: 0 1em }
h1 { font-size: 1.4em } h2 { font-size: 1.15em } h3 { font-size: 1em }
p { margin: .5em 0; overflow-wrap: anywhere }
table { border-collapse: collapse; margin: 1em 0; font: 11px/1.3 system-ui, sans-serif }
th, td { padding: .3em .6em; text-align: left; vertical-align: top; border-bottom: 1px solid #ccc }
td { white-space: nowrap } .prose { white-space: normal; min-width: 20em }
th { border-bottom: 2px solid #111; vertical-align: bottom } tr { break-inside: avoid }
.number { text-align: right; font-variant-numeric: tabular-nums }
.note { font-size: .85em; color: #444 }
.warning { font-weight: bold; border: 2px solid #111; padding: .3em .6em; width: fit-content }
dl { display: grid; grid-template-columns: max-content 1fr; gap: .3em 1.5em }
dt { font-style: italic } dd { margin: 0; overflow-wrap: anywhere }
.signature { margin: 2.5em 0 }
ins { font-weight: bold }
"""
_WIDE = """
body { max-width: none } @page { size: landscape; margin: 1cm }
@media print {
  body { margin: 0; padding: 0 } table { font-size: 6.5px } th, td { padding: .2em .3em }
  td:not(.number) { white-space: normal } .prose { min-width: 8em; overflow-wrap: anywhere }
}
"""


def page_start(title: str, *, wide: bool = False) -> str:
    style = _STYLE + _WIDE if wide else _STYLE
    return (
        '<!doctype html>\n<html lang="en">\n<head>\n<meta charset="utf-8">\n'
        f'<meta http-equiv="Content-Security-Policy" content="{_POLICY}">\n'
        f"<title>{escape(title)}</title>\n<style>{style}</style>\n</head>\n<body>\n"
    )
