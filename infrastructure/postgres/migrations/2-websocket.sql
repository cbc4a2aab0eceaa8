-- Members that have a WebSocket session with cancel on disconnect. The next writer cancels their orders.
CREATE TABLE limitup_websocket_members (member text COLLATE "C" PRIMARY KEY);
