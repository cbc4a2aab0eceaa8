"""The commands, as `limitup --help` lists them. Only the one that is run is imported.

Each is a module in this folder and a function in it, or its `app` of subcommands, with its help's first line.
"""

# ruff: noqa: E501

PANELS = {
    "Run an exchange": {
        "run.run": "Run a command file, and print its events once they are durable. A second run continues the log.",
        "serve.serve": "Run the exchange, until Ctrl-C or SIGTERM.",
        "import_settlements.import_settlements": "Run past days from their settlements, listing each month when it is met, and show the daily limits.",
        "stream.stream": "Publish the durable log to NATS JetStream: each event once, in order. It has every member's orders.",
        "token.app": "Create, list and revoke the secrets that `serve` asks for.",
        "rulebook.app": "Check a rulebook, and read its terms as they stood on any date.",
    },
    "Look at it, now or in the past": {
        "events.events": "Print the stored events, exactly as `run` did.",
        "book.book": "Show an order book, now or in the past. JSON Lines give one order a line, in queue order.",
        "limits.limits": "Show the daily and dynamic limits, now or in the past.",
        "positions.positions": "Show positions by account, with open interest and the day's variation.",
        "market_data.market_data": "Write a trade date's orders, trades or candles as CSV, Parquet or DBN. They name nobody.",
        "strikes.strikes": "List the strikes of an option series, with each call's and put's settlement and open interest.",
        "crush.crush": "Show the soybean crush value with its working, from the log or from three prices.",
    },
    "Money": {
        "money.funds": "Show each cash account's balance and available funds.",
        "money.margin": "Show a member's margin with its working, or what a proposed order would do to it.",
        "money.calls": "Show who is under a margin call, or who would be if prices moved.",
        "money.ledger": "Show the ledger's totals.",
    },
    "Prove the record to an outsider": {
        "key.app": "Create the key that signs checkpoints.",
        "proofs.checkpoint": "Print a signed checkpoint of the durable log. Exits 1 if the log disagrees with an earlier one.",
        "proofs.prove": "Print the proof that one event is in a checkpoint's log, or that the log only grew.",
        "check_proof.check_proof": "Check a proof with no database, and print its event. Exits 1 if it fails.",
    },
    "Audit and report": {
        "verify.verify": "Check the hash chain, and decide every command again. Exits 1 at the first difference.",
        "what_if.what_if": "Run the recorded commands under another rule, and show what differs. It writes nothing.",
        "report.report": "Prepare a regulator's report or a statement. A date that has ended always gives the same bytes.",
        "cases.cases": "List the cases that staff have opened on alerts, or show one with its notes.",
        "report.filing": "Prepare the filing for an amendment, with a redline made from the change itself.",
        "bundle.check_bundle": "Check a day's bundle against its manifest, with no database. Exits 1 if it fails.",
        "archive.export": "Write the log to one file, which `verify --archive` can check with no database. It holds no secrets.",
        "archive.restore": "Load an archive into a new log: all of it, or nothing.",
        "index.index": "Bring the index, snapshots, tree and candles up to date. It can be stopped, and run beside a writer.",
        "psql.psql": "Open psql on the log; other arguments go to psql. Try: SELECT * FROM limitup_log.",
        "explain.app": "Tell the story of an order, a trade, a limit or a settlement, with the rule behind it.",
    },
}
