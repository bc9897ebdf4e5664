const charset = /<(?:meta\s[^>]*?charset|\?xml\s[^>]*?encoding)\s*=\s*["']?([\w.:-]+)/i

/** The encoding that a page declares in its first characters. */
export function htmlDeclaration(head: string): string | undefined {
  return charset.exec(head.replace(/<!--.*?-->/gs, ''))?.[1]
}
