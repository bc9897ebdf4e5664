import type { Attributes } from './json.ts'
import type { MarkupElement } from './markup.ts'

/** An HTML element to write. Its attributes are escaped and checked, and those that are null or false left out. */
export interface HtmlTag {
  readonly tag: string
  readonly attributes?: Readonly<Record<string, unknown>>
}

/** What a mark is in HTML, and so in Markdown. */
export interface MarkRule {
  /** The element that stands for it. Without one, only its text is written. */
  toHtml(attrs: Attributes): HtmlTag | undefined
  /** Its attributes if an element stands for it, and otherwise undefined. */
  fromHtml?(element: MarkupElement): Attributes | undefined
}

/** What a node is in HTML, and so in Markdown. */
export interface NodeRule extends MarkRule {
  /** Whether it holds blocks, text and inline nodes, or nothing. */
  readonly content: 'blocks' | 'inline' | 'none'
  /** Whether it stands among text. */
  readonly inline?: boolean
  /** The text that is shown for a node without content. */
  toText?(attrs: Attributes): string
}

/** The names that rich text may have. A list that is left out allows any. */
export interface AllowedNames {
  readonly elements?: readonly string[] | undefined
  readonly marks?: readonly string[] | undefined
}

/** An application's own nodes and marks, by their names. They take the place of built-in ones. */
export interface RichTextOptions {
  readonly nodes?: Readonly<Record<string, NodeRule>> | undefined
  readonly marks?: Readonly<Record<string, MarkRule>> | undefined
}

/** What the editor that will open the result can take. */
export interface ParseOptions extends RichTextOptions {
  /** Anything else is reduced to its text. */
  readonly allow?: AllowedNames | undefined
  /** The rich text that is being replaced. What has not been edited keeps all that the format cannot show. */
  readonly base?: string | undefined
  /** As Tiptap's `Image.configure({ inline })`. By default, whether `base` has an image among text. */
  readonly inlineImages?: boolean | undefined
  /** As Tiptap's `TaskItem.configure({ nested })`. By default, whether `base` has more than paragraphs in a task. */
  readonly nestedTasks?: boolean | undefined
}
