CREATE TABLE player (number TEXT PRIMARY KEY, level INTEGER NOT NULL);
CREATE TABLE question (id INTEGER PRIMARY KEY, level INTEGER NOT NULL, ask TEXT NOT NULL, answer TEXT NOT NULL);
INSERT INTO question (level, ask, answer) VALUES
    (1, 'How many characters fit one text? A 140, B 160', 'B'),
    (1, 'Which key has no letters? A 1, B 7', 'A'),
    (2, 'How many tones make up one key? A 2, B 3', 'A'),
    (2, 'What is three dots in Morse? A O, B S', 'B'),
    (3, 'How fast does V.23 send? A 300 baud, B 1200 baud', 'B');
