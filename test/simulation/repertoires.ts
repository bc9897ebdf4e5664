// What a program is about: its sessions, its lifecycle policy and the kinds of step that it draws.
// - `candidateCount` steps are drawn for each one that is taken.
// - `worth` favours the kinds that keep a program going.
// - `mustMeet` is what its runs have to come to, beyond a success of each kind.
import { policy, subpagePolicy } from './model/prohibitions.ts'
import { publishingPolicy } from './model/publishing.ts'

export const propertyEdits = ['set', 'write']
export const edits = [
  ...propertyEdits,
  'add',
  'refer',
  'mixin',
  'move',
  'rename',
  'order',
  'remove',
]
/** The steps that take effect at once, without a save, and whose request or reply may be lost. */
export const writes = [
  'lock',
  'unlock',
  'assign',
  'follow',
  'checkin',
  'checkout',
  'restore',
  'type',
  'setLive',
]
const others = [
  'refresh',
  'addToken',
  'removeToken',
  'query',
  'inspect',
  'disconnect',
  'loginAgain',
]
const eventTypes = [
  'node-added',
  'node-removed',
  'node-moved',
  'property-added',
  'property-changed',
  'property-removed',
  'locked',
  'unlocked',
  'lifecycle-changed',
  'checked-in',
  'checked-out',
  'restored',
]

const refused = (kinds) => kinds.map((kind) => `${kind} was refused`)

/** Sessions that get in each other's way in one workspace. */
export const editing = {
  /** Two have one user, since a lock belongs to a session and not to its user. */
  cast: {
    A: { user: 'admin', roles: ['admin'] },
    B: { user: 'model-publisher', roles: ['readwrite', 'Publisher'] },
    C: { user: 'model-writer', roles: ['readwrite'] },
    D: { user: 'model-writer', roles: ['readwrite'] },
  },
  policy,
  drawn: [...edits, ...writes, ...others],
  candidateCount: 8,
  worth: {
    add: 3,
    move: 3,
    type: 3,
    follow: 3,
    lock: 2,
    unlock: 3,
    checkin: 2,
    checkout: 2,
    restore: 2,
    write: 2,
    refer: 2,
    disconnect: 0.4,
    loginAgain: 0.4,
  },
  mustMeet: [
    ...refused(['move', 'save', ...writes, 'addToken', 'query']),
    ...eventTypes.map((type) => `event ${type}`),
    'save lost its reply',
    'save lost its request',
    'typing was left unflushed',
  ],
}

/** Sessions that edit and rearrange pages below pages whose own content is read-only. */
export const subpages = {
  cast: editing.cast,
  policy: subpagePolicy,
  drawn: ['add', 'set', 'move', 'rename', 'order', 'remove', 'assign', 'follow', 'type', 'refresh'],
  candidateCount: 12,
  worth: { assign: 4, follow: 2, add: 2, move: 3, remove: 0.5 },
  mustMeet: [
    'refused only for: read-only state',
    'a subpage of a closed page took set',
    'a subpage of a closed page took move',
  ],
}

/** Stored and outside users who publish, export and import under changing access policies. */
export const publishing = {
  cast: {
    A: editing.cast.A,
    B: editing.cast.B,
    // B's namesake, whose roles differ from the policy's by their case alone.
    C: { user: 'model-publisher', roles: ['readwrite', 'Publisher', 'Editor'], isOutside: true },
    D: { user: 'model-editor', roles: ['readwrite', 'editor'], isOutside: true },
  },
  policy: publishingPolicy,
  hasTarget: true,
  drawn: [
    'add',
    'set',
    'rename',
    'remove',
    'lock',
    'unlock',
    'assign',
    'follow',
    'follow',
    'follow',
    'setAccess',
    'export',
    'importNew',
    'importOver',
  ],
  candidateCount: 30,
  worth: {
    follow: 4,
    assign: 5,
    setAccess: 6,
    add: 2,
    remove: 0.3,
    lock: 0.5,
    unlock: 3,
    importNew: 0.7,
  },
  mustMeet: [
    ...refused(['save', 'follow', 'setAccess', 'importNew', 'importOver']),
    'refused only for: lacks the role',
    'a page was published',
    'a page was published under a policy',
    'an audience was let past a policy',
    'a page was withdrawn',
    'pages below were withdrawn',
    'a removal unpublished',
    'an export carried a policy',
    'an import applied a policy',
    'an import kept a policy',
    'an import skipped policies',
  ],
}
