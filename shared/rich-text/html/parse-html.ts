import { defaultTreeAdapter, parse, type DefaultTreeAdapterTypes } from 'parse5'
import { checkLevel } from '../json.ts'
import type { Markup } from '../markup.ts'

/** Parses a page or a part of one as a browser would. Throws LimitExceededError if it is nested too deeply. */
export function parseHtml(html: string): Markup[] {
  let level = 0
  // Checked as it goes, since the parser looks through all open elements for many a tag.
  const treeAdapter = {
    ...defaultTreeAdapter,
    onItemPush: () => checkLevel(++level),
    onItemPop: () => void (level -= 1),
  }
  // Outside a table the parser would drop the tags of cells, and run their texts together.
  const source = /^\s*<(?:t[dhr]|thead|tbody)[\s>]/i.test(html) ? `<table>${html}` : html
  const page = parse(`<!doctype html>${source}`, { treeAdapter, scriptingEnabled: false })
  return markupOf(page.childNodes, 1)
}

function markupOf(nodes: DefaultTreeAdapterTypes.ChildNode[], level: number): Markup[] {
  return nodes.flatMap((node): Markup | [] => {
    if (defaultTreeAdapter.isTextNode(node)) return node.value
    if (!defaultTreeAdapter.isElementNode(node)) return []
    checkLevel(level)
    return {
      tag: node.tagName,
      attributes: Object.fromEntries(node.attrs.map(({ name, value }) => [name, value])),
      children: markupOf(node.childNodes, level + 1),
    }
  })
}
