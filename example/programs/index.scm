;;; Indexes a stream of made-up documents by word, and keeps only the latest.
;;; Old tables and vectors keep being pointed at new strings and records.

(define-record-type document (make-document number words) document?
  (number document-number)
  (words document-words))

(define documents 30000)
(define kept 10000)
(define words-each 10)
(define vocabulary 20011)

(define latest (make-vector kept #f))
(define occurrences (make-hash-table string=?))

(define seed 1)
(define (random-word)
  (set! seed (modulo (* seed 48271) 2147483647))
  (string-append "word-" (number->string (modulo seed vocabulary))))

(define (tally! document change)
  (for-each (lambda (word)
              (let ((count (+ (hash-table-ref/default occurrences word 0) change)))
                (if (= count 0)
                    (hash-table-delete! occurrences word)
                    (hash-table-set! occurrences word count))))
            (document-words document)))

(do ((number 0 (+ number 1))) ((= number documents))
  (let ((place (modulo number kept))
        (words (map (lambda (i) (random-word)) (iota words-each))))
    (when (vector-ref latest place)
      (tally! (vector-ref latest place) -1))
    (vector-set! latest place (make-document number words))
    (tally! (vector-ref latest place) 1)))

(define total (fold + 0 (hash-table-values occurrences)))
(for-each display
          (list "indexed " documents " documents; the last " kept " have " total
                " words, " (hash-table-size occurrences) " of them different\n"))

(vector-for-each (lambda (document) (tally! document -1)) latest)
(unless (and (= total (* kept words-each)) (= (hash-table-size occurrences) 0))
  (error "the index does not match the documents"))
