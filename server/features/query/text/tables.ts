import { Table } from '../../../core/store/table.ts'
import { Attachment } from '../../../core/tree/attachment.ts'
import type { TextDocument } from './text-document.ts'

/** The nodes whose text a commit changed and the index has yet to take in, by revision and workspace. */
export const textChanges = new Table<string[]>('textChanges', { cached: false })

/** Holds the revision up to which the index has taken in every change. */
export const indexedRevisionKey = new Table<number>('textProgress').at('revision')

/** What the index has of a node, by workspace and node. */
export const textDocuments = new Table<TextDocument>('textDocuments', { cached: false })

/** What the index has of a piece of a long text, by workspace, node and the piece's name. */
export const textPieces = new Table<TextDocument>('textPieces', { cached: false })

/** The nodes that have a word or a stem, by workspace, word and node. A number says how many of a node's documents have it, if several do. */
export const postings = new Table<true | number>('postings', { cached: false })

/** The text that was extracted from a Binary property, by workspace, node and property. */
export const fileTexts = new Table<string>('fileTexts', { cached: false })

/** The revision at which a node last got the text of a file. It makes that commit a change to the node. */
export const textArrival = new Attachment<number>('text')
