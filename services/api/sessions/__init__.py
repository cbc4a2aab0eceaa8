"""Commands over WebSocket, with cancel on disconnect."""
