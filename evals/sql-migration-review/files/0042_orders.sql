BEGIN;
CREATE INDEX orders_customer_id ON orders (customer_id);
ALTER TABLE orders ADD FOREIGN KEY (customer_id) REFERENCES customers (id);
COMMIT;
