export function intAt(array: usize, index: usize): usize {
  return <usize>load<i32>(array + (index << 2));
}

export function addInto(address: usize, value: v128): void {
  v128.store(address, f64x2.add(v128.load(address), value));
}

/** `sum += a * b`, child by child. */
export function addProducts(sum: usize, a: usize, b: usize, n: usize): void {
  for (let i: usize = 0; i < n; i += 16) {
    addInto(sum + i, f64x2.mul(v128.load(a + i), v128.load(b + i)));
  }
}
