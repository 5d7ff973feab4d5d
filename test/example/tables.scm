;;; Tables find their keys after the collector has moved them, and weak tables
;;; let go of dead ones. A stray word on the stack can keep an object alive, so
;;; these checks allow a few survivors.

(define count 300)
(define (fresh-keys) (map list (iota count)))

(define (fill! table keys)
  (for-each (lambda (key) (hash-table-set! table key (car key))) keys))

(define (count-found table keys)
  (length (filter (lambda (key) (eqv? (hash-table-ref/default table key #f) (car key)))
                  keys)))

(for-each
 (lambda (table)
   (let ((keys (fresh-keys)))
     (fill! table keys)
     (collect-garbage)
     (check (count-found table keys) 300)
     (check (count-found table (fresh-keys)) 0)
     (collect-garbage)
     (fill! table keys)                 ; must not add them again
     (check (hash-table-size table) 300)
     (collect-garbage)
     (for-each (lambda (key) (hash-table-delete! table key)) (cdr keys))
     (check (list (hash-table->alist table) (count-found table keys)) ((((0) . 0)) 1))))
 (list (make-hash-table eq?) (make-hash-table eqv?) (make-weak-hash-table eq?)))

;; Contents decide, but a procedure inside a key is still hashed by address.
(let ((table (make-hash-table))
      (procedures (map (lambda (i) (lambda () i)) (iota count))))
  (define (keys) (map (lambda (f) (list (f) "key" 1.5 (vector f))) procedures))
  (fill! table (keys))
  (collect-garbage)
  (check (count-found table (keys)) 300))

(let ((table (make-hash-table string=?)))
  (hash-table-update!/default table (string #\a) - 1)
  (hash-table-update! table (string #\a) (lambda (n) (* n 5)))
  (check (list (hash-table->alist table) (hash-table-contains? table "b")) ((("a" . -5)) #f)))

(define weak (make-weak-hash-table eq?))
(define held (fresh-keys))
(define watched (make-weak-hash-table eq?))
(fill! weak held)
(do ((i 0 (+ i 1))) ((= i count))
  (let ((value (list i)))
    (hash-table-set! weak (list i) value)
    (hash-table-set! watched value i)))
(hash-table-set! weak 17 (list 'kept))
(collect-garbage)
(collect-garbage)

;; The values died with their keys, though their table was not touched.
(check (< (hash-table-size watched) 30) #t)
(check (< (hash-table-size weak) (+ count 30)) #t)
(check (count-found weak held) 300)
(check (hash-table-ref weak 17) (kept))

(finish)
