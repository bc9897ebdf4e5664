import { isText, type ProseMirrorJson } from './json.ts'
import type { MarkRule, NodeRule, ParseOptions } from './rules.ts'
import { anyTextStyle, tiptapMarks } from './tiptap-marks.ts'
import { tiptapNodes } from './tiptap-nodes.ts'
import { ownElements } from './xml/names.ts'

/** Where a node without content or rule is likely to have its text. */
const labelAttributes = ['label', 'alt', 'text', 'title', 'name', 'latex']

/** The nodes and marks of one conversion: the application's, and then Tiptap's. */
export class Vocabulary {
  readonly nodes: ReadonlyMap<string, NodeRule>
  /** From the outermost to the innermost. */
  readonly marks: ReadonlyMap<string, MarkRule>
  readonly nestsTasks: boolean
  readonly #options: ParseOptions

  /** `sample` is some of the editor's own text, which shows how that is configured. */
  constructor(options: ParseOptions, sample: readonly ProseMirrorJson[] = []) {
    const inline = options.inlineImages ?? hasNode(sample, holdsImageAmongText)
    const takesStyles = options.allow?.marks?.includes('textStyle')
    this.#options = options
    this.nestsTasks = options.nestedTasks ?? hasNode(sample, isNestingTask)
    this.nodes = ownFirst<NodeRule>(options.nodes, {
      ...tiptapNodes,
      image: { ...tiptapNodes.image, inline },
    })
    this.marks = ownFirst(options.marks, {
      ...tiptapMarks,
      ...(takesStyles && { textStyle: anyTextStyle }),
    })
  }

  /** Whether the application has a rule of its own for a node. */
  hasOwnNode(type: string): boolean {
    return Object.hasOwn(this.#options.nodes ?? {}, type)
  }

  /** Whether the application has a rule of its own for a mark. */
  hasOwnMark(type: string): boolean {
    return Object.hasOwn(this.#options.marks ?? {}, type)
  }

  allowsNode(type: string): boolean {
    return this.#options.allow?.elements?.includes(type) ?? this.nodes.has(type)
  }

  allowsMark(type: string): boolean {
    return this.#options.allow?.marks?.includes(type) ?? this.marks.has(type)
  }

  /** Whether a node is text, or known to stand among text. */
  isInline(node: ProseMirrorJson): boolean {
    return isText(node) || this.nodes.get(node.type)?.inline === true
  }

  /** Whether a node's children stand in a line. Without a rule, they themselves show it. */
  holdsInline({ type, content = [] }: ProseMirrorJson): boolean {
    const rule = this.nodes.get(type)
    return rule ? rule.content === 'inline' : content.some((child) => this.isInline(child))
  }

  /** The text of a node without content. */
  labelOf({ type, attrs = {} }: ProseMirrorJson): string {
    const rule = this.nodes.get(type)
    if (rule) return rule.toText?.(attrs) ?? ''
    // Lexical's.
    if (type === ownElements.map) return attrs['__type'] === 'linebreak' ? '\n' : ''
    return (
      labelAttributes.map((name) => attrs[name]).find((value) => typeof value === 'string') ?? ''
    )
  }
}

function ownFirst<Rule>(
  own: Readonly<Record<string, Rule>> | undefined,
  builtIn: Readonly<Record<string, Rule>>,
): Map<string, Rule> {
  return new Map(Object.entries({ ...own, ...builtIn, ...own }))
}

function hasNode(
  nodes: readonly ProseMirrorJson[],
  test: (node: ProseMirrorJson) => boolean,
): boolean {
  return nodes.some(
    (node) => test(node) || (node.content !== undefined && hasNode(node.content, test)),
  )
}

function holdsImageAmongText({ type, content }: ProseMirrorJson): boolean {
  return (
    (type === 'paragraph' || type === 'heading') &&
    (content ?? []).some((child) => child.type === 'image')
  )
}

function isNestingTask({ type, content }: ProseMirrorJson): boolean {
  return type === 'taskItem' && (content ?? []).some((child) => child.type !== 'paragraph')
}
