// A wrong word in a log line or a metric's label decides nothing, and to show that no test minds, Stryker must run them
// all. So the arguments of those calls are not mutated. In the use cases, the same goes for the wording of an error.

function isReport(path) {
  const receiver = path.isCallExpression() && path.node.callee.object?.name;
  return receiver === 'logger' || receiver === 'metrics';
}

/** An error's code is one word, and its message or its detail several. */
function isWording(path) {
  const text = path.isStringLiteral()
    ? path.node.value
    : path.isTemplateLiteral() && path.node.quasis.map((part) => part.value.raw).join('');
  return String(text).includes(' ') && /Error$|^invalid|Failed$/.test(path.parent.callee?.name ?? '');
}

export const strykerPlugins = [
  {
    kind: 'Ignore',
    name: 'reporting',
    value: {
      shouldIgnore: (path) =>
        isReport(path) || (process.env.MUTATE === 'app' && isWording(path)) ? 'It only reports' : undefined,
    },
  },
];
