# ruff: noqa: N802
"""The real QuickFIX engine: `quickfix_client.py SETTINGS SECRET`. Sends each line that it reads, and prints
each application message that passes its validation, and each Logon or Reject.

It has a process of its own, as its threads do not stop cleanly.
"""

import os
import sys

import quickfix as fix


class Client(fix.Application):
    def onCreate(self, session):
        self.session = session

    def onLogon(self, session):
        print("35=A", flush=True)

    def onLogout(self, session):
        pass

    def toAdmin(self, message, session):
        if message.getHeader().getField(35) == "A":
            message.setField(554, sys.argv[2])
        self.fromAdmin(message, session)

    def fromAdmin(self, message, session):
        if message.getHeader().getField(35) == "3":
            self.fromApp(message, session)

    def toApp(self, message, session):
        pass

    def fromApp(self, message, session):
        print(message.toString().replace("\x01", "|"), flush=True)


client, settings = Client(), fix.SessionSettings(sys.argv[1])
store = fix.MemoryStoreFactory()
initiator = fix.SocketInitiator(client, store, settings)
initiator.start()
for line in sys.stdin:
    message, groups = fix.Message(), {"269": 267, "55": 146} if line.startswith("35=V") else {}
    for field in line.strip().split("|"):
        tag, value = field.split("=")
        if count := groups.get(tag):
            group = fix.Group(count, int(tag))
            group.setField(int(tag), value)
            message.addGroup(group)
        elif int(tag) not in groups.values():
            (message.getHeader() if tag in ("35", "50", "97") else message).setField(int(tag), value)
    fix.Session.sendToTarget(message, client.session)
os._exit(0)
