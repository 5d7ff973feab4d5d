;;; Merge-sorts long lists of boxed numbers. Each level of merging outlives
;;; several collections and then dies.

(define (merge a b merged)
  (cond ((null? a) (append (reverse merged) b))
        ((null? b) (append (reverse merged) a))
        ((< (car b) (car a)) (merge a (cdr b) (cons (car b) merged)))
        (else (merge (cdr a) b (cons (car a) merged)))))

(define (merge-neighbours runs merged)
  (cond ((null? runs) merged)
        ((null? (cdr runs)) (cons (car runs) merged))
        (else (merge-neighbours
               (cddr runs)
               (cons (merge (car runs) (cadr runs) '()) merged)))))

(define (sort items)
  (do ((runs (map list items) (merge-neighbours runs '())))
      ((null? (cdr runs)) (car runs))))

;; Multiplying by a number that is coprime to the count permutes its residues.
(define (shuffled count)
  (map (lambda (i) (inexact (modulo (* i 7654321) count))) (iota count)))

(for-each (lambda (count)
            (let ((sorted (sort (shuffled count))))
              (unless (equal? sorted (iota count 0.0))
                (error "the list is not sorted:" count))
              (for-each display
                        (list "sorted " count " numbers, from " (car sorted)
                              " to " (car (last-pair sorted)) "\n"))))
          '(1000 20000 100000))
