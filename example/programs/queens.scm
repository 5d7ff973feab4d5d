;;; Solves the n-queens puzzle with lazy streams: a storm of short-lived
;;; closures, frames and pairs, with almost nothing alive.

;; A stream is () or a pair of an item and a procedure that gives the rest.
(define (stream-append stream later)
  (if (null? stream)
      (later)
      (cons (car stream) (lambda () (stream-append ((cdr stream)) later)))))

(define (stream-append-map f stream)
  (if (null? stream)
      '()
      (stream-append (f (car stream))
                     (lambda () (stream-append-map f ((cdr stream)))))))

(define (stream-length stream)
  (do ((stream stream ((cdr stream))) (count 0 (+ count 1)))
      ((null? stream) count)))

(define (attacked? column placed distance)
  (and (pair? placed)
       (or (= (car placed) column)
           (= (car placed) (+ column distance))
           (= (car placed) (- column distance))
           (attacked? column (cdr placed) (+ distance 1)))))

;; The ways to add one more queen, in this column or a lower one.
(define (extensions placed column)
  (cond ((= column 0) '())
        ((attacked? column placed 1) (extensions placed (- column 1)))
        (else (cons (cons column placed)
                    (lambda () (extensions placed (- column 1)))))))

(define (placements size queens)
  (if (= queens 0)
      (cons '() (lambda () '()))
      (stream-append-map (lambda (placed) (extensions placed size))
                         (placements size (- queens 1)))))

(for-each (lambda (size known)
            (let ((found (stream-length (placements size size))))
              (unless (= found known)
                (error "wrong number of solutions:" size found))
              (for-each display (list size " queens: " found " solutions\n"))))
          '(4 5 6 7 8 9 10)
          '(2 10 4 40 92 352 724))
