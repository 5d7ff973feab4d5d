;;; Run in a scratch folder, with fewer than 100 file descriptors allowed.

(call-with-output-file "data"
  (lambda (port)
    (write '(1 "λ") port)
    (write-string "\nsecond\r\nthird" port)))

(define held (open-input-file "data"))
(check (read held) (1 "λ"))

;; Ports that are dropped are closed, so descriptors never run out.
(check (do ((i 0 (+ i 1)) (sum 0 (+ sum (car (read (open-input-file "data"))))))
           ((= i 200) sum))
       200)

;; Closing a dropped port writes what it had buffered. A stray word on the stack
;; can keep a few alive.
(define names (map number->string (iota 20)))
(for-each (lambda (name) (write 'flushed (open-output-file name))) names)
(collect-garbage)
(check (> (length (filter (lambda (name) (eq? (call-with-input-file name read) 'flushed))
                          names))
          15)
       #t)

;; A port that is reachable stays open.
(check (list (read-char held) (read-line held) (peek-char held) (read-line held))
       (#\newline "second" #\t "third"))
(check (eof-object? (read-line held)) #t)
(close-port held)
(close-port held)
(check-error (read held) "read: expected an open input port, not")
(check-error (write 1 (open-input-string "")) "write: expected an open output port, not")

(check (guard (e (#t (file-error? e))) (open-input-file "absent")) #t)
(check (guard (e (#t (file-error? e)))
         (map (lambda (i) (open-input-file "data")) (iota 100)))
       #t)

(finish)
