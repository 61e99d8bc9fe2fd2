/** Forgets everything once it holds `most` answers. */
export function memoized<Key, Value>(compute: (key: Key) => Value, most = 200): (key: Key) => Value {
  const known = new Map<Key, Value>();
  return (key) => {
    if (!known.has(key)) {
      if (known.size === most) known.clear();
      known.set(key, compute(key));
    }
    return known.get(key) as Value;
  };
}
