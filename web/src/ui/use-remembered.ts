import { useState } from "react";

/** Text that survives a reload of this tab. The key must not change while it is mounted. */
export function useRemembered(key: string): [string, (value: string) => void] {
  const name = `moorage.${key}`;
  const [value, setValue] = useState(() => sessionStorage.getItem(name) ?? "");
  function remember(next: string): void {
    setValue(next);
    try {
      sessionStorage.setItem(name, next);
    } catch {
      // The browser's quota is a few megabytes. A longer text is still there to be sent.
      sessionStorage.removeItem(name);
    }
  }
  return [value, remember];
}

export function forget(key: string): void {
  sessionStorage.removeItem(`moorage.${key}`);
}
