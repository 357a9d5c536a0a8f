import type { Expression, TSEnumDeclaration } from 'oxc-parser';
import { dottedPath, nodeName } from '../transform/ast.ts';

export type Constant = number | string;

/** A member's initialiser, which is evaluated once the enums that it names are known. */
export type Formula =
  | Constant
  | null
  | { readonly path: readonly string[] }
  | { readonly operator: string; readonly operands: readonly Formula[] };

/** Longer expressions are generated code, in which nobody computes the member of an enum. */
const MAX_FORMULA_DEPTH = 256;

export function formulaOf(node: Expression, depth = 0): Formula {
  if (depth > MAX_FORMULA_DEPTH) return null;
  const inner = (operand: Expression): Formula => formulaOf(operand, depth + 1);
  const apply = (operator: string, ...operands: Expression[]): Formula => ({
    operator,
    operands: operands.map(inner),
  });
  switch (node.type) {
    case 'Literal':
      return typeof node.value === 'number' || typeof node.value === 'string' ? node.value : null;
    case 'UnaryExpression':
      return apply(`unary ${node.operator}`, node.argument);
    case 'BinaryExpression':
      return apply(node.operator, node.left as Expression, node.right);
    case 'TemplateLiteral': {
      const operands = node.quasis.flatMap(({ value }, index) => [
        value.cooked,
        ...node.expressions.slice(index, index + 1).map(inner),
      ]);
      return { operator: 'join', operands };
    }
    default: {
      const path = dottedPath(node);
      return path ? { path } : null;
    }
  }
}

export function enumMembers({ body }: TSEnumDeclaration): Record<string, Formula> {
  let next: Formula = 0;
  const entries = body.members.map(({ id, initializer }) => {
    const formula = initializer ? formulaOf(initializer) : next;
    next = typeof formula === 'number' ? formula + 1 : { operator: '+', operands: [formula, 1] };
    return [nodeName(id), formula];
  });
  return Object.fromEntries(entries);
}

const OPERATORS: Readonly<Record<string, (...operands: never[]) => Constant>> = {
  join: (...parts) => parts.join(''),
  'unary +': (a) => a,
  'unary -': (a: number) => -a,
  'unary ~': (a: number) => ~a,
  '+': (a: number, b: number) => a + b,
  '-': (a, b) => a - b,
  '*': (a, b) => a * b,
  '/': (a, b) => a / b,
  '%': (a, b) => a % b,
  '**': (a, b) => a ** b,
  '|': (a, b) => a | b,
  '&': (a, b) => a & b,
  '^': (a, b) => a ^ b,
  '<<': (a, b) => a << b,
  '>>': (a, b) => a >> b,
  '>>>': (a, b) => a >>> b,
};

/** Undefined for a member that is computed when the program runs. */
export function evaluate(
  formula: Formula,
  valueAt: (path: readonly string[]) => Constant | undefined,
): Constant | undefined {
  if (formula === null || typeof formula !== 'object') return formula ?? undefined;
  if ('path' in formula) return valueAt(formula.path);
  const operands = formula.operands.map((operand) => evaluate(operand, valueAt));
  if (operands.includes(undefined)) return undefined;
  return OPERATORS[formula.operator]?.(...(operands as never[]));
}
