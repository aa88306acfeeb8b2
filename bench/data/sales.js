// The table that the writing workloads fill.

export const createSales = (connection) =>
  connection.execute(`
    CREATE TABLE sale (
      id ${connection.generatedKey},
      "trackId" integer NOT NULL,
      customer text NOT NULL,
      "unitPrice" numeric(10, 2) NOT NULL,
      quantity integer NOT NULL
    )`);

export const makeSale = (random) => ({
  trackId: random.between(1, 3500),
  customer: random.phrase(2),
  unitPrice: random.pick(['0.99', '1.49', '1.99']),
  quantity: random.between(1, 5),
});
