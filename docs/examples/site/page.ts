// A page as HTML.

/** The parts of Coppice's reply that the site uses. */
export interface Page {
  properties: { 'jcr:primaryType': string; 'jcr:title'?: string }
  rendered: { 'site:body'?: string }
  expanded: { 'site:author'?: { properties: { 'site:name': string } } | null }
  children: Record<string, Page>
}

/** `path` is the page's URL on the site, with no slash at its end. */
export function renderPage(page: Page, path: string): string {
  const title = escapeHtml(page.properties['jcr:title'] ?? '')
  const author = page.expanded['site:author']?.properties['site:name']
  const links = Object.entries(page.children)
    .filter(([, child]) => child.properties['jcr:primaryType'] === 'site:page')
    .map(([name, child]) => {
      const url = escapeHtml(`${path}/${encodeURIComponent(name)}`)
      return `<li><a href="${url}">${escapeHtml(child.properties['jcr:title'] ?? name)}</a></li>`
    })
  return [
    `<!doctype html><meta charset="utf-8"><title>${title}</title>`,
    `<h1>${title}</h1>`,
    author === undefined ? '' : `<p>By ${escapeHtml(author)}</p>`,
    'site:image' in page.children ? `<img src="${escapeHtml(path)}/site:image" alt="">` : '',
    // Only what Coppice has rendered goes in unescaped.
    `<main>${page.rendered['site:body'] ?? ''}</main>`,
    `<nav><ul>${links.join('')}</ul></nav>`,
  ].join('\n')
}

function escapeHtml(text: string): string {
  return text.replace(/[&<>"']/g, (character) => `&#${character.charCodeAt(0)};`)
}
