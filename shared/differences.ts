// How two states of a text, a rich text, a map or an array differ, in a form that an application can draw.

/** One piece of either state or of both, in reading order. What was deleted comes before what has replaced it. */
export type Difference = TextDifference | ValueDifference | BlockDifference

interface Piece {
  /** `changed` means other marks or attributes, or a change further inside. */
  change: 'none' | 'inserted' | 'deleted' | 'changed'
  /** Its formatting in a text, such as `{ bold: {} }`. */
  marks: Record<string, unknown>
  /** Set if its marks have changed. */
  formerMarks?: Record<string, unknown>
  /** Set if it is an entry of a map. */
  key?: string
}

/** A run of characters. */
export interface TextDifference extends Piece {
  type: 'text'
  text: string
}

/** What is replaced as a whole: an embed such as a picture in Quill, or a plain value in a map or an array. */
export interface ValueDifference extends Piece {
  type: 'value'
  value: unknown
}

/** An element, or any other nested shared type. */
export interface BlockDifference extends Piece {
  type: 'block'
  /** An element's name. Any other type has `#text`, `#map`, `#array` or `#fragment`. */
  name: string
  attributes: Record<string, unknown>
  /** Set if its attributes have changed. */
  formerAttributes?: Record<string, unknown>
  children: Difference[]
}
