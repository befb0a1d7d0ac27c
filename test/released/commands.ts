/** Every command with its arguments and flags, read from the help that `help(words)` prints. */
export async function commandsOf(help, words = []) {
  const text = await help(words);
  const section = (title) => text.split(`\n${title}:\n`)[1]?.split('\n\n')[0] ?? '';
  const commands = {
    [['espi-auth', ...words].join(' ')]: {
      arguments: text.split('\n')[0].match(/<[^>]+>|\[(?!options|command)[^\]]+\]/g) ?? [],
      flags: [...section('Options').matchAll(/^ {2}(?:-\w, )?(--[\w-]+(?: [<[]\S+)?)/gm)].map(([, flag]) => flag),
    },
  };
  for (const [, name] of section('Commands').matchAll(/^ {2}(?!help\b)([\w-]+)/gm)) {
    Object.assign(commands, await commandsOf(help, [...words, name]));
  }
  return commands;
}
