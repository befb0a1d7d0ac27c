import Koa from 'koa';

new Koa()
  .use((ctx) => {
    ctx.body = { active: true };
  })
  .listen(Number(process.argv[2]), '127.0.0.1');
