/**
 * Keeps the usual values of an engine's settings on its class's prototype, where V8 compiles them
 * in as constants. Returns the function that sets an instance's settings: only those that differ
 * become fields, so only an unusual heap pays to load them.
 */
export function usually<Settings extends Record<string, number | boolean>>(
  prototype: object,
  usual: Settings,
): (instance: object, settings: Settings) => void {
  for (const [name, value] of Object.entries(usual)) {
    Object.defineProperty(prototype, name, { get: () => value });
  }
  return (instance, settings) => {
    for (const name in usual) {
      if (settings[name] !== usual[name]) {
        Object.defineProperty(instance, name, { value: settings[name] });
      }
    }
  };
}
