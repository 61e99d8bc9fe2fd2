/** Arrays that are reused from call to call. With many variables, allocating them anew costs more than the arithmetic. */
export class Scratch<Name extends string> {
  private readonly arrays = new Map<Name, Float64Array>();

  /** Its contents are left over from the last use. A name always has the same length. */
  take(name: Name, length: number): Float64Array {
    const array = this.arrays.get(name) ?? new Float64Array(length);
    this.arrays.set(name, array);
    return array;
  }

  copy(name: Name, values: Float64Array): Float64Array {
    const array = this.take(name, values.length);
    array.set(values);
    return array;
  }
}
