CREATE TABLE item (
    code TEXT PRIMARY KEY COLLATE NOCASE, name TEXT NOT NULL, count INTEGER NOT NULL, price REAL NOT NULL
);
INSERT INTO item VALUES
    ('F03', 'Fuse 3 A', 120, 0.2),
    ('F13', 'Fuse 13 A', 48, 0.25),
    ('J11', 'RJ11 plug', 300, 0.1),
    ('M5C', 'Master socket', 7, 8.5);
