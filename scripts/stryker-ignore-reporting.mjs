// A wrong word in a log line or a metric's label decides nothing, and to show that no test minds, Stryker must run them
// all. So the arguments of those calls are not mutated.

export const strykerPlugins = [
  {
    kind: 'Ignore',
    name: 'reporting',
    value: {
      shouldIgnore(path) {
        const receiver = path.isCallExpression() && path.node.callee.object?.name;
        return receiver === 'logger' || receiver === 'metrics' ? 'It only reports' : undefined;
      },
    },
  },
];
