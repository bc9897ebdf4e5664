// Markdown is read by way of HTML, since it may hold any.
import { Marked, Tokenizer } from 'marked'
import { LimitExceededError } from '../../errors.ts'
import { selfEndingElements, voidElements } from '../html/elements.ts'
import { escapeHtml, startTag } from '../html/safety.ts'

const frontMatter = /^---\n([\w-]+:[^]*?)\n---(?:\n|$)/

/** The HTML for GitHub's flavour of Markdown. It is not safe, and is only for parsing. */
export function markdownToHtml(markdown: string): string {
  const endTags = markdown.matchAll(/<\/([a-z][a-z\d-]*)/gi)
  const ended = new Set(Array.from(endTags, ([, name = '']) => name.toLowerCase()))
  // Prose such as "a List<String>" or "the <script> tag" would otherwise lose a word, or all that follows.
  const escapeUnlessElement = (start: string, anyCase: string): string => {
    const name = anyCase.toLowerCase()
    const isElement = ended.has(name) || voidElements.has(name) || selfEndingElements.has(name)
    return isElement ? start : escapeHtml(start)
  }
  const marked = new Marked({
    tokenizer: {
      // A footnote would be taken for the address of a link.
      def(source) {
        return source.trimStart().startsWith('[^')
          ? undefined
          : Tokenizer.prototype.def.call(this, source)
      },
    },
    renderer: {
      code: ({ text, lang }) => codeBlock(text, lang?.split(/\s/)[0]),
      html: ({ text }) => text.replace(/<([a-z][a-z\d-]*)(?![^<>]*\/>)/gi, escapeUnlessElement),
    },
  })

  const [head = '', yaml] = frontMatter.exec(markdown) ?? []
  try {
    return (
      (yaml ? codeBlock(yaml, 'yaml') : '') +
      marked.parse(markdown.slice(head.length), { async: false })
    )
  } catch (cause) {
    if (cause instanceof RangeError)
      throw new LimitExceededError('The Markdown is nested too deeply', { cause })
    throw cause
  }
}

/** Without the line break that is usually put at its end. */
function codeBlock(code: string, language: string | undefined): string {
  const start = startTag({ tag: 'code', attributes: { class: language && `language-${language}` } })
  return `<pre>${start}${escapeHtml(code)}</code></pre>`
}
