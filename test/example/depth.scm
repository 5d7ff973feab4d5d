;;; Tail calls take no stack, and running out of stack is an error.

;; Each level takes at least 64 bytes, so this many would overflow.
(define turns 2200000)

(define (spin n)
  (cond ((= n 0) 'done)
        (else
         (and #t (or #f (when #t (case 1 ((1) (let ((m (- n 1)))
                                                (apply spin (list m)))))))))))
(check (spin turns) done)
(check (do ((i 0 (+ i 1))) ((= i turns) 'done)) done)

(define (depth n) (if (= n 0) 0 (+ 1 (depth (- n 1)))))
(check (depth 100000) 100000)
(check (length (map - (iota 100000))) 100000)
(check (apply + (iota 100000)) 4999950000)

(define too-deep "recursion too deep")
(check-error (depth turns) too-deep)
(check (depth 100000) 100000)

(define (knot)
  (let ((pair (list 1)))
    (set-car! pair pair)
    pair))
(check-error (equal? (knot) (knot)) too-deep)
(check-error (written (knot)) too-deep)
(check-error (eval (knot)) too-deep)
(check-error (parse (make-string 4000000 #\()) too-deep)

(define-macro (again) '(again))
(check-error (eval '(again)) too-deep)

(finish)
