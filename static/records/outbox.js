// What has been typed and is not yet known to be on the server. It is kept in localStorage from the first
// keystroke, so it outlives a lost connection, an ended login and a closed tab.

export class Outbox {
  // path → { text, seen, typing, conflict, refused }. `seen` lists what the server's cell may hold by our own doing.
  edits = new Map();

  constructor(user, record) {
    this.prefix = `calibook:${user}:${record}:`;
    this.own = `${this.prefix}${Math.random().toString(36).slice(2, 10).padEnd(8, "0")}:`;
  }

  // Take over what other tabs have left. A second text for one cell waits until the first is settled.
  adopt() {
    const found = [];
    for (const key of this.#storage(() => Object.keys(localStorage)) ?? []) {
      const path = key.slice(this.own.length);
      if (!key.startsWith(this.prefix) || key.startsWith(this.own) || this.edits.has(path)) continue;
      const { text, seen, reason, at } = JSON.parse(localStorage.getItem(key));
      if (at < this.opened) found.push([key, path, { text, seen, reason, at }]);
    }
    // In the order of typing, so that a new point comes before its readings.
    for (const [key, path, edit] of found.sort((a, b) => a[2].at - b[2].at)) {
      if (this.edits.has(path)) continue;
      this.put(path, edit);
      localStorage.removeItem(key);
    }
  }

  opened = Date.now();

  put(path, edit) {
    edit.at ??= Date.now();
    this.edits.set(path, edit);
    this.#storage(() => localStorage.setItem(this.own + path, JSON.stringify(edit)));
  }

  remove(path) {
    this.edits.delete(path);
    this.#storage(() => localStorage.removeItem(this.own + path));
  }

  get sendable() {
    return [...this.edits].filter(([, edit]) => edit.conflict === undefined && !edit.refused);
  }

  // Where storage is off or full, the edits live in memory and the page warns before it is closed.
  isDurable = true;

  #storage(use) {
    try {
      return use();
    } catch {
      this.isDurable = false;
    }
  }
}
