// Spells out what a client can rely on, one fact a line.

/** Each leaf of a JSON Schema as `path: type`. A path has `?` where a field may be absent. */
function leaves(schema, path) {
  const options = schema.anyOf ?? schema.oneOf;
  if (options) {
    return options.flatMap((option) => {
      const { type: tag, ...properties } = option.properties ?? {};
      return tag?.enum
        ? leaves({ ...option, properties }, `${path}<${tag.enum[0]}>`)
        : leaves(option, path);
    });
  }
  if (schema.items) return leaves(schema.items, `${path}[]`);
  const fields = Object.entries(schema.properties ?? {});
  if (fields.length === 0)
    return (schema.enum ?? [schema.type]).map(
      (one) =>
        `${path}: ${JSON.stringify(one).replace(/^"(string|number|integer|boolean|object)"$/, '$1')}`,
    );
  return fields.flatMap(([name, field]) =>
    leaves(field, `${path}.${name}${schema.required?.includes(name) ? '' : '?'}`),
  );
}

export function routeFacts({ paths }) {
  const bodies = (content, verb) =>
    Object.values(content ?? {}).flatMap(({ schema }) => (schema ? leaves(schema, verb) : []));
  return Object.entries(paths).flatMap(([route, methods]) =>
    Object.entries(methods).flatMap(([method, operation]) => {
      const { parameters, requestBody, responses } = operation;
      return [
        `is open to ${operation['x-open-to'] ?? 'operator'}`,
        ...parameters.flatMap((one) => (one.in === 'query' ? `query.${one.name}` : [])),
        ...bodies(requestBody?.content, 'takes'),
        ...Object.entries(responses).flatMap(([status, { content }]) => [
          `answers ${status}`,
          ...bodies(content, 'gives'),
        ]),
      ].map((fact) => `${method.toUpperCase()} ${route} ${fact}`);
    }),
  );
}

export function metricFacts(prometheusText) {
  return (prometheusText.match(/^(# TYPE lustrum_.*|lustrum_\S+\})/gm) ?? []).map(
    (line) => `metric ${line.replace('# TYPE ', '')}`,
  );
}
