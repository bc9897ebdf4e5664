const RealDate = Date
const realNow = Date.now
let shiftMs = 0

RealDate.now = () => realNow() + shiftMs
globalThis.Date = new Proxy(RealDate, {
  construct: (target, args, newTarget) =>
    Reflect.construct(target, args.length === 0 ? [RealDate.now()] : args, newTarget),
})
RealDate.prototype.constructor = Date

/** Sets this process's date. It runs on from there, and timers are not affected. */
export function setClock(date) {
  shiftMs = new RealDate(date).getTime() - realNow()
}
