import {
  LimitExceededError,
  ProtocolError,
  type RepositoryError,
} from '../../../../shared/errors.ts'
import { decodeFrame } from '../../../../shared/protocol/frames.ts'
import { decodePaced } from '../../../model/limits/decode-paced.ts'
import {
  deepestMessage,
  measureMessage,
  type Measure,
} from '../../../model/limits/measure-message.ts'
import type { Limits } from '../../../support/limits-config.ts'
import { overLimit } from '../../../support/over-limit.ts'

/** About what a decoded value takes in memory. */
const bytesPerValue = 32

/** MessagePack's mark for a list of five, which a request is. */
const requestMark = 0x95

const noBytes = Buffer.alloc(0)

/** A message that has not been decoded, and why. `id` is 0 if it shows none. */
export class Unreadable {
  readonly id: number
  readonly reason: RepositoryError

  constructor(id: number, reason: RepositoryError) {
    this.id = id
    this.reason = reason
  }
}

/**
 * Gives the messages of the SDK's frames one by one. Those of a long frame are measured first, so that
 * one past a limit is refused under its own id, and costs no memory.
 */
export class FrameReader {
  #frame: Buffer = noBytes
  #position = 0
  #measure: Measure | undefined
  /** The messages of a short frame, the last one first. */
  #decoded: unknown[] = []
  #ahead: { message: unknown } | undefined

  get isFinished(): boolean {
    return this.#decoded.length === 0 && this.#frame === noBytes
  }

  /** About how much memory the next message takes. A short one, or one past a limit, counts for nothing. */
  weigh(limits: Limits): number {
    const measure = this.#measure
    if (!measure || measure.length > limits.maxMessageBytes) return 0
    if (measure.values > limits.maxMessageValues) return 0
    return measure.length + bytesPerValue * measure.values
  }

  open(frame: Uint8Array): void {
    // No limit can be so low that a frame of this length would pass it.
    if (frame.length <= deepestMessage) {
      this.#decoded = decodeOrRefuse(frame).reverse()
    } else {
      this.#frame = Buffer.from(frame.buffer, frame.byteOffset, frame.length)
      this.#moveTo(0)
    }
  }

  /** The next message, or an `Unreadable`. */
  read(limits: Limits): unknown {
    const measure = this.#measure
    if (!measure) return this.#decoded.pop()
    const end = this.#position + measure.length
    const bytes = this.#frame.subarray(this.#position, end)
    const ahead = this.#ahead
    this.#ahead = undefined
    this.#moveTo(end)
    const refusal = refusalOf(measure, limits)
    if (refusal) return new Unreadable(idOf(bytes), refusal)
    return ahead ? ahead.message : decodeOrRefuse(bytes)[0]
  }

  /** Decodes the next message with pauses, for `read` to give. It must be one that has a weight. */
  async decodeAhead(): Promise<void> {
    const measure = this.#measure
    if (!measure || measure.isTooDeep) return
    const bytes = this.#frame.subarray(this.#position, this.#position + measure.length)
    const message = await decodePaced(bytes).catch(notMessagePack)
    if (this.#measure === measure) this.#ahead = { message }
  }

  /** Passes over what is left of the frame. */
  skipRest(): void {
    this.#decoded = []
    this.#frame = noBytes
    this.#measure = undefined
    this.#ahead = undefined
  }

  #moveTo(position: number): void {
    if (position === this.#frame.length) return this.skipRest()
    this.#position = position
    this.#measure = measureMessage(this.#frame, position)
    if (this.#measure) return
    this.skipRest()
    this.#decoded = [notMessagePack()]
  }
}

/** The refusal of a message for its length. */
export function tooLong(limits: Limits): LimitExceededError {
  return overLimit('The message', limits, 'maxMessageBytes', { advice: 'send it in smaller parts' })
}

function refusalOf(measure: Measure, limits: Limits): RepositoryError | undefined {
  if (measure.length > limits.maxMessageBytes) return tooLong(limits)
  if (measure.isTooDeep) {
    return new LimitExceededError(`A message may nest ${deepestMessage} levels deep`)
  }
  if (measure.values <= limits.maxMessageValues) return undefined
  return overLimit(`A message of ${measure.values} values`, limits, 'maxMessageValues', {
    advice: 'send it in smaller parts',
  })
}

function decodeOrRefuse(bytes: Uint8Array): unknown[] {
  try {
    return decodeFrame(bytes)
  } catch {
    return [notMessagePack()]
  }
}

function notMessagePack(): Unreadable {
  return new Unreadable(0, new ProtocolError('The frame is not MessagePack'))
}

function idOf(message: Buffer): number {
  // No number takes more than nine bytes.
  const start = message.subarray(1, 10)
  const measure = message[0] === requestMark ? measureMessage(start, 0) : undefined
  const [id] = measure ? decodeOrRefuse(start.subarray(0, measure.length)) : []
  return typeof id === 'number' ? id : 0
}
