/** The platform's own WebSocket, which `#websocket` stands for everywhere but in Node. */
export default globalThis.WebSocket
