// `coppice/rich-text`. The SDK does not import it, so that only those who convert load its parsers.
export {
  fromHtml,
  fromJson,
  fromMarkdown,
  toHtml,
  toJson,
  toMarkdown,
  toText,
} from '../../shared/rich-text/conversions.ts'
export type { Attributes, MarkJson, ProseMirrorJson } from '../../shared/rich-text/json.ts'
export type { Markup, MarkupElement } from '../../shared/rich-text/markup.ts'
export type {
  AllowedNames,
  HtmlTag,
  MarkRule,
  NodeRule,
  ParseOptions,
  RichTextOptions,
} from '../../shared/rich-text/rules.ts'
