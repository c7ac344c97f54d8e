-- A lending library: loading, constraints, triggers, joins, windows, JSON, changes and maintenance.
-- Nothing reads the clock or a random number, so every run does the same work.

PRAGMA foreign_keys = ON;
PRAGMA temp_store = MEMORY;

CREATE TABLE member (id INTEGER PRIMARY KEY, name TEXT NOT NULL UNIQUE COLLATE NOCASE, sponsor INT, profile TEXT);
CREATE TABLE book (id INTEGER PRIMARY KEY, title TEXT, shelf TEXT, price REAL CHECK (price > 0), loans INT DEFAULT 0);
CREATE TABLE loan (
    id INTEGER PRIMARY KEY,
    member INT REFERENCES member ON DELETE CASCADE,
    book INT REFERENCES book,
    taken TEXT,
    days INT
);
CREATE TABLE fine (member INT PRIMARY KEY, amount REAL) WITHOUT ROWID;
CREATE INDEX loan_by_member ON loan (member, taken);
CREATE TRIGGER count_loan AFTER INSERT ON loan BEGIN UPDATE book SET loans = loans + 1 WHERE id = new.book; END;

CREATE TEMP TABLE draw AS
WITH RECURSIVE lehmer (n, r) AS (
    VALUES (1, 48271) UNION ALL SELECT n + 1, r * 48271 % 2147483647 FROM lehmer LIMIT 8000)
SELECT * FROM lehmer;

BEGIN;
INSERT INTO member
SELECT n, printf('%c%x-%d', char(65 + r % 26), r % 4096, n), nullif(n / 3, 0),
       json_object('age', 8 + r % 70, 'likes', json_array('shelf ' || (r % 23), 'shelf ' || (r % 7)))
FROM draw WHERE n <= 800;
INSERT INTO book (id, title, shelf, price)
SELECT n, 'The ' || lower(hex(r % 9973)) || ' of ' || (r % 311), 'shelf ' || (r % 23), 4 + r % 4000 / 100.0
FROM draw WHERE n <= 2000;
INSERT INTO loan
SELECT n, 1 + r % 800, 1 + r / 800 % 2000, date('2020-01-01', '+' || (r / 7 % 1400) || ' days'), nullif(r / 11 % 45, 0)
FROM draw;
COMMIT;

CREATE INDEX loan_by_book ON loan (book);
CREATE INDEX late_loan ON loan (days) WHERE days > 28;
ANALYZE;

SELECT shelf, count(*), count(DISTINCT member), round(avg(days), 3), round(sum(price), 2)
FROM loan JOIN book ON book.id = loan.book GROUP BY shelf ORDER BY 2 DESC, 1;

SELECT month, loans, sum(loans) OVER (ORDER BY month ROWS 2 PRECEDING), rank() OVER (ORDER BY loans DESC)
FROM (SELECT strftime('%Y-%m', taken) AS month, count(*) AS loans FROM loan GROUP BY 1) ORDER BY month;

SELECT max(gap), round(avg(gap), 3)
FROM (SELECT julianday(taken) - julianday(lag(taken) OVER (PARTITION BY member ORDER BY taken)) AS gap FROM loan);

SELECT (profile ->> 'age') / 10 AS decade, count(*)
FROM member, json_each(profile, '$.likes') AS liked
WHERE EXISTS (SELECT 1 FROM loan JOIN book ON book.id = loan.book WHERE loan.member = member.id AND shelf = liked.value)
GROUP BY decade ORDER BY decade;

WITH RECURSIVE generation (id, depth) AS (
    SELECT id, 0 FROM member WHERE sponsor IS NULL
    UNION ALL SELECT member.id, depth + 1 FROM member JOIN generation ON sponsor = generation.id)
SELECT depth, count(*) FROM generation GROUP BY depth ORDER BY depth;

SELECT upper(title) FROM book WHERE title LIKE '%39%of 1_'
UNION SELECT replace(title, 'The', 'A') FROM book WHERE title GLOB '*3[01]3[01] of 2*'
EXCEPT SELECT upper(title) FROM book LEFT JOIN loan ON loan.book = book.id WHERE loan.id IS NULL
ORDER BY 1;

INSERT INTO fine SELECT member, (days - 28) * 0.25 FROM loan WHERE days > 28
ON CONFLICT (member) DO UPDATE SET amount = amount + excluded.amount;
SELECT name, amount FROM fine JOIN member ON member.id = fine.member ORDER BY amount DESC, name LIMIT 10;

SAVEPOINT amnesty;
UPDATE loan SET days = min(days, 28), taken = date(taken, 'start of month') WHERE days > 20;
SELECT changes();
ROLLBACK TO amnesty;
RELEASE amnesty;

DELETE FROM member WHERE id IN (SELECT member FROM fine WHERE amount > 14);
ALTER TABLE book RENAME COLUMN loans TO times_lent;
VACUUM;
SELECT count(*), total(days), (SELECT max(times_lent) FROM book) FROM loan;
PRAGMA integrity_check;
