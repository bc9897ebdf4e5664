// If-Match and If-None-Match.
import type { IncomingMessage } from 'node:http'
import type { Session } from '../../../../client-sdk/session/session.ts'
import { errorAt } from '../../../../shared/error-at.ts'
import { InvalidItemStateError, ItemExistsError } from '../../../../shared/errors.ts'
import { HttpError } from '../problem.ts'
import { nodeAlone } from './item.ts'
import type { RestRequest } from './operation.ts'
import { readFromSession } from './read-session.ts'
import { represent } from './write-item.ts'

/** The present ETag of what a request is about, or undefined if that does not exist. */
type CurrentTag = (session: Session) => Promise<string | undefined>

/** Whether the client of a read has this very reply already. Throws if its If-Match fails. */
export function isUnchanged({ exchange: { request }, path }: RestRequest, etag: string): boolean {
  checkIfMatch(request, path, etag)
  const known = tagsIn(request.headers['if-none-match'])
  return known.some((tag) => tag === '*' || tag.replace(/^W\//, '') === etag)
}

/** Throws unless a write's conditions hold for the present ETag. */
export function checkConditions({ exchange: { request }, path }: RestRequest, etag?: string): void {
  checkIfMatch(request, path, etag)
  if (!matches(request.headers['if-none-match']?.replaceAll('W/"', '"'), etag)) return
  throw new HttpError(412, errorAt(ItemExistsError, path, 'It matches If-None-Match'))
}

/**
 * Does a request's work and saves, with its lock tokens and under its conditions. After a conflict
 * it starts again, so a write without conditions has the last word.
 */
export async function write<T>(
  call: RestRequest,
  work: (session: Session) => Promise<T>,
  currentTag: CurrentTag = (session) => tagOfItem(call, session),
): Promise<T> {
  const session = await sessionWithLocks(call)
  return session.transact(async () => {
    // The tag is read within the transaction, so the save holds only while it is still the same.
    if (isConditional(call)) checkConditions(call, await currentTag(session))
    return work(session)
  })
}

/** Whether a request has a condition. */
export function isConditional({ exchange: { request } }: RestRequest): boolean {
  return request.headers['if-match'] !== undefined || request.headers['if-none-match'] !== undefined
}

/** Whether a request's If-Match names an ETag. */
export function meetsIfMatch(
  { exchange: { request } }: RestRequest,
  etag: string | undefined,
): boolean {
  return matches(request.headers['if-match'], etag)
}

/** The request's session, as a holder of the locks whose tokens it has. */
export async function sessionWithLocks({ exchange, access }: RestRequest): Promise<Session> {
  const session = await access.session()
  const tokens = String(exchange.request.headers['lock-token'] ?? '').match(/[^\s,]+/g) ?? []
  for (const token of tokens) await session.addLockToken(token)
  return session
}

async function tagOfItem(
  { exchange, path }: RestRequest,
  session: Session,
): Promise<string | undefined> {
  const item = await readFromSession(session, path, nodeAlone)
  return item && represent(item, exchange.address).etag
}

function checkIfMatch({ headers }: IncomingMessage, path: string, etag: string | undefined): void {
  const wanted = headers['if-match']
  if (wanted === undefined || matches(wanted, etag)) return
  const message = etag ? 'It has changed since the ETag in If-Match' : 'It does not exist'
  throw new HttpError(412, errorAt(InvalidItemStateError, path, message))
}

/** Only the item's own part of a tag counts, so that one from any depth or page will do. */
function matches(header: string | undefined, etag: string | undefined): boolean {
  if (etag === undefined) return false
  const ownPart = (tag: string): string => tag.replace(/\..*"$/, '"')
  return tagsIn(header).some((tag) => tag === '*' || ownPart(tag) === ownPart(etag))
}

function tagsIn(header: string | undefined): string[] {
  return header?.split(',').map((tag) => tag.trim()) ?? []
}
