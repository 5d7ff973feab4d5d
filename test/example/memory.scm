;;; Run with a small --limit. Exhausted memory is an error, and loses nothing.

(define exhausted "out of memory")
(define precious (map number->string (iota 1000)))

(define (churn)
  (do ((i 0 (+ i 1)) (sum 0 (+ sum (vector-length (make-vector 1000 i)))))
      ((= i 5000) sum)))

;; Data that the error itself lets go of.
(define (grow items) (grow (cons (make-vector 20) items)))
(check-error (grow '()) exhausted)
(check (churn) 5000000)

;; Data that is still held while the handler runs and allocates. It is in many
;; lists, so that a stray word on the stack cannot keep much of it.
(define hoard (make-vector 100 '()))
(define (hoard! make)
  (do ((i 0 (modulo (+ i 1) 100))) (#f)
    (vector-set! hoard i (cons (make) (vector-ref hoard i)))))
(for-each (lambda (make)
            (check (guard (e (#t (list (error-object-message e)
                                       (length (iota 100))
                                       (> (length (vector-ref hoard 0)) 100))))
                     (hoard! make))
                   ("out of memory" 100 #t))
            (vector-fill! hoard '())
            (check (churn) 5000000))
          (list (lambda () (make-vector 20)) (lambda () (make-string 50))))

;; A handler that runs away too.
(check-error (guard (e (#t (hoard! list))) (hoard! (lambda () (make-vector 20))))
             exhausted)
(vector-fill! hoard '())

(check-error (make-vector 100000000) exhausted)
(check-error (make-vector 4611686018427387903) exhausted)
(check-error (make-string 4611686018427387903) exhausted)

;; A table that cannot grow keeps what it has.
(define table (make-hash-table eqv?))
(define stored 0)
(check-error (let loop ()
               (hash-table-set! table stored stored)
               (set! stored (+ stored 1))
               (loop))
             exhausted)
(check (list (= (hash-table-size table) stored) (hash-table-ref table 1000)) (#t 1000))

(check (equal? precious (map number->string (iota 1000))) #t)

(finish)
