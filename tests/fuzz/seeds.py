"""Sound inputs for the fuzzer to start from, and the words that it may splice into them."""

import re
from pathlib import Path

from domain.rulebook.spec import READERS
from infrastructure.input.commands import USER_COMMANDS
from tests.fuzz.signed_files import BUNDLE
from tests.fuzz.workbooks import SHEET
from tests.support.signed_log import KEY, event_proof, growth_proof, signed

EXAMPLES = Path(__file__).parents[2] / "examples"

_HEADER = "49=A|56=LIMITUP|34=2|52=20070612-15:00:00.000"
_ORDER = "55=ZCZ07|54=1|60=20070612-15:00:00|38=5|40=2|44=400.25"
_FIX = {
    "V": "262=m|263=1|264=0|267=2|269=0|269=1|146=1|55=ZCZ07",
    "x": "320=all|559=4",
    "A": "98=0|108=30|95=3|96=a|b|554=secret",
    "D": f"11=1|453=1|448=A|447=D|452=1|1=house|{_ORDER}|59=6|432=20070613|111=2|528=A|582=4",
    "G": f"41=1|11=2|{_ORDER}",
    "F": "41=1|11=3|55=ZCZ07|54=1|60=20070612-15:00:00",
    "S": "117=q|55=ZCZ07|132=399|133=401|134=5|135=5",
    "Z": "117=q|298=1|295=1|55=ZCZ07",
    "q": "11=4|530=1|55=ZCZ07|60=20070612-15:00:00",
}
_COMMANDS = [
    '{"type":"define_product","product":"XX","terms":{"tick":"1/4","allocation":"time","months":"HZ",'
    '"daily_limits":["3","6"],"dynamic_limit":"8 ticks"}}\n{"type":"list_contract","instrument":"XXZ07"}',
    '{"type":"propose_amendment","id":"1","procedure":"self_certification","summary":"s","effective":'
    '"2007-06-13","changes":{"ZC":{"tick":"1"}}}\n{"type":"clock","at":"2007-06-14T10:00:00-05:00"}',
    '{"type":"quote","member":"A","id":"q","instrument":"ZCZ07","bid":399,"bid_size":5,"ask":401,"ask_size":5}\n'
    '{"type":"place_order","member":"A","id":"1","instrument":"ZCZ07","side":"buy","quantity":2}\n'
    '{"type":"decide_error_trade","trade_id":1,"reference_price":"380"}',
]
_SHEET = 'Date;Contract;Settle;High\r\n13.06.2007;ZCZ07;"1.400,25";n/a\r\n14 Jun 07;zcz07;unavailable;\r\n'
_ARRAYS = ["[" + commands.replace("\n", comma) + "]" for commands in _COMMANDS for comma in (",", ",\n ")]
_DOWNLOADS = [
    ",Code,High,Low,Last\n2007-06-13,CME/CZ2007,401-2B,0,400-4s\n2007-06-14,ZBU7,NA,NA,110'16\nTotal,2\n",
    "BizDt,Sym,MMY,StrkPx,PutCall,SettlePrice\n"
    "2007-06-13,ZC,200712,,,400\n2007-06-13,OZC,DEC 07,410,1,12.5\n",
]


def _example_lines():
    """Without their times, which are of other years."""
    lines = (line for path in sorted(EXAMPLES.glob("*.jsonl")) for line in path.read_text().splitlines())
    kinds = {re.search(r'"type": ?"(\w+)"', line)[1]: line for line in lines if line.startswith("{")}
    return [re.sub(r'"at": ?"[^"]*",? ?', "", line).replace(", }", "}") for line in kinds.values()]


_TEXTS = {
    "fix": [f"35={kind}|{_HEADER}|{body}".replace("|", "\x01") for kind, body in _FIX.items()],
    "fix_market_data": [
        body.replace("|", "\x01")
        for body in (
            _FIX["V"],
            _FIX["x"],
            f"{_FIX['V']}|265=0|266=Y|547=N",
            "320=a|559=0|55=ZC",
            "320=a|559=1|167=FUT",
        )
    ],
    "session": [
        '{"logout": true}',
        '{"commands": [{"type": "mass_cancel"}, {"type": "cancel_order", "id": "1"}]}',
        *(f'{{"ref": "7", "key": "k", "commands": {line}}}' for line in _example_lines()),
    ],
    "nats_url": ["localhost", "tls://me:p%40ss@[::1]:4222/", "nats://token@127.0.0.1:1, nats://a.example"],
    "price": ["612.5", "612'4", "110-165", "-2 16/64", "+1.5e3", ".000000001", "999999999.999999999"],
    "instrument": ["ZCK08", "zcz07 - zch08", "OZLZ07", "ozlz07 c38.50", "SOMZ07", "OSOMZ07 P-2'4"],
    "command_file": _COMMANDS + _ARRAYS + _example_lines(),
    "json_array": _ARRAYS,
    "csv": [(EXAMPLES / "settlements.csv").read_text(), _SHEET, *_DOWNLOADS],
    "workbook": [SHEET],
    "proof": [str(event_proof(5, 11)), str(growth_proof(5, 11))],
    "checkpoint": [signed(11).note, f"{signed(11).note}\N{EM DASH} witness.example AAAAAAAA\n"],
    "key": [str(KEY.verifier), f"{KEY.reveal()}\n"],
    "manifest": [BUNDLE.text, KEY.sign(BUNDLE.text)],
    "rulebook": [(EXAMPLES / "rulebook.toml").read_text()],
}
SEEDS = {target: [text.encode() for text in texts] for target, texts in _TEXTS.items()}
WORDS = {
    "command_file": sorted(
        {
            *USER_COMMANDS,
            *READERS,
            *(field for kind in USER_COMMANDS.values() for field in kind.__struct_fields__),
        }
        | {"null", "true", "N/A", "1e9", "\\u0000", "\\ud800", "999999999", "{}", "[]"}
    ),
    "csv": ["unavailable", "sep=", '="', "1,125", "Sept", "12:00 pm", "low", ".CBT", "$", "200712W1"],
    "rulebook": sorted(READERS),
    "nats_url": ["nats://", "tls://", "[", "]", "..", "%", "@", "\u017f"],
}
WORDS["session"] = WORDS["command_file"]
