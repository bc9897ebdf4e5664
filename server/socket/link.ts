/** The server's end of a connection, over a socket or within the process. */
export interface Link {
  /** Where the other end is, for counting failed logins. */
  readonly address: string
  /** Set for a page of another site, which must not borrow its visitor's place in the network. */
  readonly needsCredentials?: boolean
  /** Whether so much waits to be sent that nothing more should be, unless it was asked for. */
  readonly isCongested: boolean
  /** Sends the parts as one frame. */
  send(parts: readonly Uint8Array[]): void
  whenDrained(listener: () => void): void
  close(code: number, reason: string): void
}

/** Where a login comes from. */
export type Caller = Pick<Link, 'address' | 'needsCredentials'>

/** What speaks a protocol over a link. */
export interface Conversation {
  receive(frame: Uint8Array): void
  /** Tells the other end that the server is still there. */
  beat(): void
  /** Stops taking messages, answers those that it has taken, and closes the link. */
  drain(): Promise<void>
  /** The link has closed. */
  closed(): void
}

/** WebSocket close codes. */
export const closeCodes = {
  goingAway: 1001,
  protocolError: 1002,
  internalError: 1011,
  tryAgain: 1013,
}
